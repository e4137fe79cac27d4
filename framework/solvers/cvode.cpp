// CVODE: Adams with fixed-point iteration while the flow is not stiff, BDF with Newton's method while it is.
// Its root-finder ends a step at each change of sign that the step's ends show; the engine looks between
// them.
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <algorithm>
#include <exception>
#include <utility>

#include "solvers/estimates.hpp"
#include "solvers/newton_matrix.hpp"

namespace saltus::solvers {
namespace {

using sundials::check;
using sundials::data;
using sundials::own;
using sundials::Owned;

// CVODE overflows if it is told to go much further.
constexpr double furthest = 1e300;

const char* message(int code) {
  switch (code) {
    case CV_TOO_MUCH_WORK: return "CVODE used up its steps before it could return";
    case CV_TOO_MUCH_ACC: return "CVODE cannot meet the tolerances in double precision; loosen solver.rtol";
    case CV_ERR_FAILURE:
      return "the step has shrunk to nothing and still fails CVODE's error test: the flow is singular or "
             "discontinuous here";
    case CV_CONV_FAILURE:
      return "the step has shrunk to nothing and CVODE's corrector still does not converge: the flow is "
             "singular or discontinuous here";
    case CV_LINIT_FAIL: return "CVODE could not start its linear solver";
    case CV_LSETUP_FAIL: return "CVODE could not factorise Newton's matrix";
    case CV_LSOLVE_FAIL: return "CVODE could not solve with Newton's matrix";
    case CV_RHSFUNC_FAIL: return "the flow failed inside CVODE";
    case CV_FIRST_RHSFUNC_ERR: return "the flow is not defined where CVODE starts";
    case CV_REPTD_RHSFUNC_ERR: return "the flow is not defined at any step that CVODE tried";
    case CV_UNREC_RHSFUNC_ERR: return "the flow is not defined at a point that CVODE had already accepted";
    case CV_RTFUNC_FAIL: return "the guards failed inside CVODE's root-finder";
    case CV_NLS_INIT_FAIL: return "CVODE could not start its nonlinear solver";
    case CV_NLS_SETUP_FAIL: return "CVODE could not set up its nonlinear solver";
    case CV_NLS_FAIL: return "CVODE's nonlinear solver failed";
    case CV_ILL_INPUT:
      return "CVODE refused its input: an error weight is not positive, or a guard stays at zero";
    case CV_TOO_CLOSE: return "the time left is too short for CVODE to start";
    default: return "CVODE failed with a code that it does not document for a step";
  }
}

class Cvode final : public Stepper, CvodeUser {
 public:
  Cvode(Ode& ode, const Tolerance& tolerance, bool always_stiff)
      : ode_(ode),
        tolerance_(tolerance),
        estimates_(ode, tolerance),
        f_(ode.size),
        found_(ode.guard_count),
        always_stiff_(always_stiff),
        stiff_(always_stiff) {}

  void start(double tau, const double* x) override {
    std::copy_n(x, ode_.size, data(y_.get()));
    from = to = tau;
    running_ = false;
  }

  Status step(double limit) override {
    limit = std::min(limit, furthest);
    if (running_ && !always_stiff_ && !at_root_ && ++unchecked_steps_ >= patience_) reconsider_method();
    if (!running_ && !restart(limit)) return Status::undefined;
    if (stop_ != limit) check(CVodeSetStopTime(memory(), limit), "CVodeSetStopTime");
    stop_ = limit;
    met_undefined_ = false;
    double reached = to;
    code_ = CVode(memory(), limit, y_.get(), &reached, CV_ONE_STEP);
    if (exception) std::rethrow_exception(std::exchange(exception, nullptr));
    if (code_ == CV_MEM_FAIL) throw std::bad_alloc();
    const bool sliver = !at_root_ && code_ == CV_SUCCESS && collapsed(to, reached - to);
    if (code_ < 0 || sliver) return met_undefined_ || undefined_before_ ? Status::undefined : Status::stuck;
    undefined_before_ = met_undefined_;
    at_root_ = code_ == CV_ROOT_RETURN;
    if (at_root_) note_roots();
    from = std::exchange(to, reached);
    scale_ = std::max(scale_.value_or(0), to - from);
    return Status::ok;
  }

  Roots roots() const override { return at_root_ ? Roots{found_.data(), root_width_} : Roots{}; }
  const char* obstacle() const override { return code_ < 0 ? message(code_) : Stepper::obstacle(); }

  const double* end() const override { return data(y_.get()); }

  void interpolate(double tau, double* x) override {
    // After a root at the very end of a step, `from` lies a few roundings before the step that CVODE still
    // has.
    double reached = 0, last = 0;
    check(CVodeGetCurrentTime(memory(), &reached), "CVodeGetCurrentTime");
    check(CVodeGetLastStep(memory(), &last), "CVodeGetLastStep");
    check(CVodeGetDky(memory(), std::clamp(tau, reached - last, reached), 0, between_.get()), "CVodeGetDky");
    numerics::copy(data(between_.get()), ode_.size, x);
  }

  Effort effort() const override {
    Effort sum = earlier_;
    if (counting_ == nullptr) return sum;
    long steps = 0, inaccurate = 0, unconverged = 0;
    check(CVodeGetNumSteps(counting_, &steps), "CVodeGetNumSteps");
    check(CVodeGetNumErrTestFails(counting_, &inaccurate), "CVodeGetNumErrTestFails");
    check(CVodeGetNumStepSolveFails(counting_, &unconverged), "CVodeGetNumStepSolveFails");
    sum.steps += steps;
    sum.rejected += inaccurate + unconverged;
    if (counting_ == bdf_.get()) sum.implicit += steps;
    return sum;
  }

 private:
  void* memory() const { return (stiff_ ? bdf_ : adams_).get(); }

  void note_roots() {
    double reached = 0, step = 0;
    check(CVodeGetRootInfo(memory(), found_.data()), "CVodeGetRootInfo");
    check(CVodeGetCurrentTime(memory(), &reached), "CVodeGetCurrentTime");
    check(CVodeGetCurrentStep(memory(), &step), "CVodeGetCurrentStep");
    root_width_ = 100 * epsilon * (reached + step);  // as in cvRootfind
  }

  bool restart(double limit) {
    const double* x = data(y_.get());
    ode_.flow(to, x, f_.data());
    if (!all_finite(f_.data(), ode_.size)) return false;
    earlier_ = effort();  // CVodeReInit clears the counters
    if (memory() == nullptr) stiff_ ? create_bdf() : create_adams();
    counting_ = memory();
    check(CVodeReInit(memory(), to, y_.get()), "CVodeReInit");
    stop_.reset();
    if (!scale_) scale_ = estimates_.time_scale(to, x, f_.data(), limit);
    const double first = estimates_.first_step(to, x, f_.data(), limit, *scale_, 1);
    check(CVodeSetInitStep(memory(), std::max(first, 16 * epsilon * to)), "CVodeSetInitStep");
    at_root_ = undefined_before_ = false;
    return running_ = true;
  }

  // Adams cannot step far past 1 / radius, and BDF is only worth its cost if it does.
  void reconsider_method() {
    unchecked_steps_ = 0;
    const double radius = estimates_.spectral_radius(to, data(y_.get())), reach = (to - from) * radius;
    // At high orders Adams is held back sooner, which shows as a state that is far slower than the radius.
    const bool slow = estimates_.pace(data(y_.get())) < 1e-3 * radius;
    const bool misfit = stiff_ ? reach < 0.5 : reach > (slow ? 0.02 : 0.25);
    misfits_ = misfit ? misfits_ + 1 : 0;
    if (misfits_ < (stiff_ ? 6 : 2)) return;
    if (stiff_) patience_ = std::min(2 * patience_, 1 << 12);
    stiff_ = !stiff_;
    misfits_ = 0;
    running_ = false;
  }

  Owned<void*> create(int method) {
    auto memory = own(CVodeCreate(method, context_.get()));
    sundials::silence(memory.get());
    check(CVodeInit(memory.get(), flow, to, y_.get()), "CVodeInit");
    check(CVodeSetUserData(memory.get(), static_cast<CvodeUser*>(this)), "CVodeSetUserData");
    check(CVodeWFtolerances(memory.get(), weights), "CVodeWFtolerances");
    check(CVodeRootInit(memory.get(), static_cast<int>(ode_.guard_count), root_functions), "CVodeRootInit");
    // Enough retries for a step to shrink through every scale before it counts as collapsed.
    check(CVodeSetMaxErrTestFails(memory.get(), 60), "CVodeSetMaxErrTestFails");
    check(CVodeSetMaxConvFails(memory.get(), 60), "CVodeSetMaxConvFails");
    return memory;
  }

  void create_adams() {
    adams_ = create(CV_ADAMS);
    // CVODE keeps its step and order until it could gain half, to spare a matrix that Adams does not have.
    check(CVodeSetEtaFixedStepBounds(adams_.get(), 0, 1.05), "CVodeSetEtaFixedStepBounds");
    fixed_point_ = own(SUNNonlinSol_FixedPoint(y_.get(), 0, context_.get()));
    check(CVodeSetNonlinearSolver(adams_.get(), fixed_point_.get()), "CVodeSetNonlinearSolver");
  }

  void create_bdf() {
    bdf_ = create(CV_BDF);
    newton = &matrix_.emplace(ode_, tolerance_, bdf_.get(), y_.get(), context_.get());
  }

  template <class Body>
  static int callback(void* user, Body body) {
    auto& self = static_cast<Cvode&>(*static_cast<CvodeUser*>(user));
    return self.contain([&] { return body(self); });
  }

  static int flow(double tau, N_Vector y, N_Vector dy, void* user) {
    return callback(user, [&](Cvode& self) {
      self.ode_.flow(tau, data(y), data(dy));
      if (all_finite(data(dy), self.ode_.size)) return 0;
      self.met_undefined_ = true;
      return 1;  // asks for a shorter step
    });
  }

  // One pass, where CVODE's own takes four.
  static int weights(N_Vector y, N_Vector weights, void* user) {
    const auto& self = static_cast<Cvode&>(*static_cast<CvodeUser*>(user));
    numerics::each(self.ode_.size, [x = data(y), w = data(weights), &tolerance = self.tolerance_](size_t i) {
      w[i] = 1 / tolerance.of(i, std::abs(x[i]));
    });
    return 0;
  }

  static int root_functions(double tau, N_Vector y, double* z, void* user) {
    return callback(user, [&](Cvode& self) {
      self.ode_.roots(tau, data(y), z);
      return 0;
    });
  }

  Ode& ode_;
  const Tolerance& tolerance_;
  Estimates estimates_;
  std::vector<double> f_;
  std::vector<int> found_;
  Owned<SUNContext> context_ = sundials::make_context();
  Owned<N_Vector> y_ = sundials::make_vector(ode_.size, context_.get());
  Owned<N_Vector> between_ = sundials::make_vector(ode_.size, context_.get());
  Owned<SUNNonlinearSolver> fixed_point_;
  std::optional<NewtonMatrix> matrix_;
  Owned<void*> adams_, bdf_;

  std::optional<double> stop_, scale_;
  double root_width_ = 0;
  int code_ = CV_SUCCESS;
  bool always_stiff_, stiff_;
  bool running_ = false, at_root_ = false, met_undefined_ = false, undefined_before_ = false;
  int unchecked_steps_ = 0, patience_ = 40, misfits_ = 0;
  void* counting_ = nullptr;
  Effort earlier_;
};

}  // namespace

std::unique_ptr<Stepper> make_cvode(Ode& ode, const Tolerance& tolerance) {
  return std::make_unique<Cvode>(ode, tolerance, false);
}

std::unique_ptr<Stepper> make_bdf(Ode& ode, const Tolerance& tolerance) {
  return std::make_unique<Cvode>(ode, tolerance, true);
}

}  // namespace saltus::solvers
