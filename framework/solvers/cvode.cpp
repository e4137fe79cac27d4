// CVODE: Adams with fixed-point iteration while the flow is not stiff, BDF with Newton's method while it is.
// Its root-finder ends a step at each change of sign that the step's ends show; the engine looks between
// them.
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <algorithm>
#include <exception>
#include <utility>

#include "solvers/estimates.hpp"
#include "solvers/sundials.hpp"

namespace saltus::solvers {
namespace {

using sundials::check;
using sundials::data;
using sundials::own;
using sundials::Owned;

// Past this many states Newton's systems are solved by GMRES, with no matrix.
constexpr size_t largest_dense = 200;

class Cvode final : public Stepper {
 public:
  explicit Cvode(Ode& ode) : ode_(ode), estimates_(ode), f_(ode.size) {}

  void start(double tau, const double* x, double limit, Tolerance tolerance) override {
    std::copy_n(x, ode_.size, data(y_.get()));
    from = to = tau;
    limit_ = limit;
    tolerance_ = tolerance;
    running_ = false;
  }

  Status step() override {
    if (running_ && !at_root_ && ++unchecked_steps_ >= patience_) reconsider_method();
    if (!running_ && !restart()) return Status::undefined;
    met_undefined_ = false;
    double reached = to;
    const int code = CVode(memory(), std::min(limit_, 1e300), y_.get(), &reached, CV_ONE_STEP);
    if (exception_) std::rethrow_exception(std::exchange(exception_, nullptr));
    if (code == CV_MEM_FAIL) throw std::bad_alloc();
    const bool sliver = !at_root_ && code == CV_SUCCESS && collapsed(to, reached - to);
    if (code < 0 || sliver)
      return met_undefined_ || undefined_before_ ? Status::undefined : Status::collapsed;
    undefined_before_ = met_undefined_;
    at_root_ = code == CV_ROOT_RETURN;
    from = std::exchange(to, reached);
    return Status::ok;
  }

  const double* end() const override { return data(y_.get()); }

  void interpolate(double tau, double* x) override {
    check(CVodeGetDky(memory(), tau, 0, between_.get()), "CVodeGetDky");
    std::copy_n(data(between_.get()), ode_.size, x);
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

  bool restart() {
    const double* x = data(y_.get());
    ode_.flow(to, x, f_.data());
    if (!all_finite(f_.data(), ode_.size)) return false;
    earlier_ = effort();  // CVodeReInit clears the counters
    if (memory() == nullptr) stiff_ ? create_bdf() : create_adams();
    counting_ = memory();
    check(CVodeReInit(memory(), to, y_.get()), "CVodeReInit");
    check(CVodeSetStopTime(memory(), std::min(limit_, 1e300)), "CVodeSetStopTime");
    const double first = estimates_.first_step(to, x, f_.data(), limit_ - to, tolerance_, 1);
    check(CVodeSetInitStep(memory(), std::max(first, 16 * epsilon * to)), "CVodeSetInitStep");
    at_root_ = undefined_before_ = false;
    return running_ = true;
  }

  // Adams cannot step far past 1 / radius, and BDF is only worth its cost if it does.
  void reconsider_method() {
    unchecked_steps_ = 0;
    const double radius = estimates_.spectral_radius(to, data(y_.get()), tolerance_),
                 reach = (to - from) * radius;
    // At high orders Adams is held back sooner, which shows as a state that is far slower than the radius.
    const bool slow = estimates_.pace(data(y_.get()), tolerance_) < 1e-3 * radius;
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
    check(CVodeSetUserData(memory.get(), this), "CVodeSetUserData");
    check(CVodeWFtolerances(memory.get(), weights), "CVodeWFtolerances");
    check(CVodeRootInit(memory.get(), static_cast<int>(ode_.guard_count), roots), "CVodeRootInit");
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
    if (ode_.size <= largest_dense) {
      const auto n = static_cast<sunindextype>(ode_.size);
      matrix_ = own(SUNDenseMatrix(n, n, context_.get()));
      linear_ = own(SUNLinSol_Dense(y_.get(), matrix_.get(), context_.get()));
    } else {
      linear_ = own(SUNLinSol_SPGMR(y_.get(), SUN_PREC_NONE, 20, context_.get()));
    }
    check(CVodeSetLinearSolver(bdf_.get(), linear_.get(), matrix_.get()), "CVodeSetLinearSolver");
    if (matrix_)
      check(CVodeSetJacFn(bdf_.get(), jacobian), "CVodeSetJacFn");
    else
      check(CVodeSetJacTimes(bdf_.get(), nullptr, jacobian_times), "CVodeSetJacTimes");
  }

  // Exact if it can be; a difference stands in where the exact one is missing or infinite, as at sqrt(0).
  void differentiate(double tau, N_Vector y, N_Vector fy, const double* v, double* product,
                     N_Vector scratch) {
    const size_t n = ode_.size;
    const double* x = data(y);
    if (ode_.has_jacobian()) {
      ode_.jacobian_product(tau, x, v, product);
      if (all_finite(product, n)) return;
    }
    double size = 1e-300;
    for (size_t i = 0; i < n; ++i)
      size = std::max(size, std::abs(v[i]) / (std::abs(x[i]) + tolerance_.atol / tolerance_.rtol));
    const double delta = std::sqrt(epsilon) / size;
    for (size_t i = 0; i < n; ++i) data(scratch)[i] = x[i] + delta * v[i];
    ode_.flow(tau, data(scratch), product);
    for (size_t i = 0; i < n; ++i) product[i] = (product[i] - data(fy)[i]) / delta;
    if (!all_finite(product, n)) std::fill_n(product, n, 0);
  }

  // Exceptions must not unwind through C.
  template <class Body>
  static int callback(void* user, Body body) {
    auto& self = *static_cast<Cvode*>(user);
    try {
      return body(self);
    } catch (...) {
      self.exception_ = std::current_exception();
      return -1;
    }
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
    const auto& self = *static_cast<Cvode*>(user);
    const double* x = data(y);
    double* w = data(weights);
    for (size_t i = 0; i < self.ode_.size; ++i)
      w[i] = 1 / (self.tolerance_.atol + self.tolerance_.rtol * std::abs(x[i]));
    return 0;
  }

  static int roots(double tau, N_Vector y, double* z, void* user) {
    return callback(user, [&](Cvode& self) {
      self.ode_.roots(tau, data(y), z);
      return 0;
    });
  }

  static int jacobian(double tau, N_Vector y, N_Vector fy, SUNMatrix matrix, void* user, N_Vector unit,
                      N_Vector scratch, N_Vector /*unused*/) {
    return callback(user, [&](Cvode& self) {
      N_VConst(0, unit);
      for (size_t i = 0; i < self.ode_.size; ++i) {
        data(unit)[i] = 1;
        self.differentiate(tau, y, fy, data(unit), SM_COLUMN_D(matrix, i), scratch);
        data(unit)[i] = 0;
      }
      return 0;
    });
  }

  static int jacobian_times(N_Vector v, N_Vector product, double tau, N_Vector y, N_Vector fy, void* user,
                            N_Vector scratch) {
    return callback(user, [&](Cvode& self) {
      self.differentiate(tau, y, fy, data(v), data(product), scratch);
      return 0;
    });
  }

  Ode& ode_;
  Estimates estimates_;
  std::vector<double> f_;
  Owned<SUNContext> context_ = sundials::make_context();
  Owned<N_Vector> y_ = sundials::make_vector(ode_.size, context_.get());
  Owned<N_Vector> between_ = sundials::make_vector(ode_.size, context_.get());
  Owned<SUNNonlinearSolver> fixed_point_;
  Owned<SUNMatrix> matrix_;
  Owned<SUNLinearSolver> linear_;
  Owned<void*> adams_, bdf_;

  double limit_ = 0;
  Tolerance tolerance_{};
  bool running_ = false, stiff_ = false, at_root_ = false, met_undefined_ = false, undefined_before_ = false;
  int unchecked_steps_ = 0, patience_ = 40, misfits_ = 0;
  void* counting_ = nullptr;
  Effort earlier_;
  std::exception_ptr exception_;
};

}  // namespace

std::unique_ptr<Stepper> make_cvode(Ode& ode) { return std::make_unique<Cvode>(ode); }

}  // namespace saltus::solvers
