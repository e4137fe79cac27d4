// The explicit Dormand-Prince 8(5,3) pair. It restarts at full order, with the step that began the last flow
// well.
#include <algorithm>
#include <utility>

#include "numerics/quad.hpp"
#include "solvers/dop853_tableau.hpp"
#include "solvers/estimates.hpp"

namespace saltus::solvers {
namespace {

using dop853::Row;

// Arrays are padded to whole lanes, so that one loop with no remainder serves two states and a million.
constexpr size_t lane = 4;
using numerics::Quad;
using numerics::quad_at;

// out = base + h * (the stages weighted by row). The row is a constant, so its zeros cost nothing.
template <Row row>
SALTUS_VECTORISED void combine(const double* base, double h, const double* stages, size_t stride,
                               double* out) {
  for (size_t i = 0; i < stride; i += lane) {
    Quad sum{};
#pragma GCC unroll 16
    for (size_t s = 0; s < row.size(); ++s)
      if (row[s] != 0) sum += row[s] * quad_at(stages + s * stride + i);
    sum *= h;
    if (base != nullptr) sum += quad_at(base + i);
    quad_at(out + i) = sum;
  }
}

// The state at the share s of a step. `d` has the four rows of its highest terms, w apart.
SALTUS_VECTORISED void dense_output(const double* x0, const double* x1, const double* f0, const double* f1,
                                    const double* d, size_t w, double h, double s, size_t size,
                                    double* __restrict x) {
  const double r = 1 - s;
  for (size_t i = 0; i < size; ++i) {
    const double change = x1[i] - x0[i];
    const double high = d[i] + s * (d[w + i] + r * (d[2 * w + i] + s * d[3 * w + i]));
    const double cubic = 2 * change - h * (f0[i] + f1[i]) + r * high;
    // In this order nothing cancels near the start, where a flow may end long before its step does.
    x[i] = x0[i] + s * (r * h * f0[i] + s * (change + r * cubic));
  }
}

class Dop853 final : public Stepper {
 public:
  Dop853(Ode& ode, const Tolerance& tolerance)
      : ode_(ode),
        tolerance_(tolerance),
        estimates_(ode, tolerance),
        stride_((ode.size + lane - 1) / lane * lane),
        storage_(24 * stride_) {}

  void start(double tau, const double* x) override {
    std::copy_n(x, ode_.size, x1_);
    from = to = tau;
    steps_in_flow_ = 0;
  }

  Status step(double limit) override {
    std::swap(x0_, x1_);
    if (steps_in_flow_ > 0)
      std::copy_n(stage(12), stride_, stage(0));
    else if (!restart(limit))
      return Status::undefined;
    // Only a flow that outlasts its first step lengthens the next one's, which so stays near their length.
    if (steps_in_flow_ == 1) opening_ = next_opening_;
    if (collapsed(to, next_)) return Status::stuck;
    for (double most_growth = 6;; most_growth = 1) {
      const bool last = to + 1.01 * next_ >= limit;
      h_ = last ? limit - to : next_;
      const double error = attempt(last ? limit : to + h_);
      const double proposal = h_ * (std::isnan(error) ? 0.25 : std::clamp(growth(error), 0.2, most_growth));
      if (error <= 1) {
        // A step cut short by the limit says nothing against a longer one.
        next_ = last ? std::max(next_, proposal) : proposal;
        if (steps_in_flow_++ == 0) {
          next_opening_ = error > 1e-6 ? std::min(next_, 1.5 * h_) : next_;
          opening_ = std::min(next_opening_, opening_);
        }
        from = std::exchange(to, last ? limit : to + h_);
        has_dense_ = false;
        ++effort_.steps;
        return Status::ok;
      }
      ++effort_.rejected;
      next_ = proposal;
      if (collapsed(to, next_)) return std::isnan(error) ? Status::undefined : Status::stuck;
    }
  }

  const double* end() const override { return x1_; }

  void interpolate(double tau, double* x) override {
    if (!has_dense_) prepare_dense();
    dense_output(x0_, x1_, stage(0), stage(12), dense_, stride_, h_, (tau - from) / h_, ode_.size, x);
  }

  double stability_limit() const override { return 6.1; }
  Effort effort() const override { return effort_; }

 private:
  double* stage(size_t s) const { return stages_ + s * stride_; }
  // With the usual factor of 0.9, rejected steps cost more than the longer ones save.
  static double growth(double error) { return 0.7 / std::sqrt(std::sqrt(std::sqrt(error))); }

  bool restart(double limit) {
    ode_.flow(to, x0_, stage(0));
    if (!all_finite(stage(0), ode_.size)) return false;
    if (opening_ == 0)
      opening_ =
          estimates_.first_step(to, x0_, stage(0), limit, estimates_.time_scale(to, x0_, stage(0), limit), 8);
    next_ = std::max(opening_, 16 * epsilon * to);
    return true;
  }

  template <size_t first, size_t... s>
  void evaluate(double tau, std::index_sequence<s...> /*stages*/) {
    ((combine<dop853::a[first + s]>(x0_, h_, stages_, stride_, trial_),
      ode_.flow(tau + dop853::c[first + s] * h_, trial_, stage(first + s))),
     ...);
  }

  // The error in units of the tolerance, or NaN if the flow is undefined on the way.
  double attempt(double end) {
    evaluate<1>(to, std::make_index_sequence<11>());
    combine<dop853::a[12]>(x0_, h_, stages_, stride_, x1_);
    combine<dop853::error5>(nullptr, h_, stages_, stride_, trial_);
    combine<dop853::error3>(nullptr, h_, stages_, stride_, spare_);
    double fifth = 0, third = 0;
    for (size_t i = 0; i < ode_.size; ++i) {
      const double weight = 1 / tolerance_.of(i, std::max(std::abs(x1_[i]), std::abs(x0_[i])));
      fifth += (trial_[i] * weight) * (trial_[i] * weight);
      third += (spare_[i] * weight) * (spare_[i] * weight);
    }
    const double error =
        fifth == 0 ? 0 : fifth / std::sqrt((fifth + 0.01 * third) * static_cast<double>(ode_.size));
    if (!(error <= 1)) return error;
    ode_.flow(end, x1_, stage(12));
    return all_finite(stage(12), ode_.size) && all_finite(x1_, ode_.size) ? error : NAN;
  }

  void prepare_dense() {
    evaluate<13>(from, std::make_index_sequence<3>());
    combine<dop853::dense[0]>(nullptr, h_, stages_, stride_, dense_);
    combine<dop853::dense[1]>(nullptr, h_, stages_, stride_, dense_ + stride_);
    combine<dop853::dense[2]>(nullptr, h_, stages_, stride_, dense_ + 2 * stride_);
    combine<dop853::dense[3]>(nullptr, h_, stages_, stride_, dense_ + 3 * stride_);
    // If an extra stage left the flow's domain, the cubic through the ends remains.
    if (!all_finite(dense_, stride_)) std::fill_n(dense_, 4 * stride_, 0);
    has_dense_ = true;
  }

  Ode& ode_;
  const Tolerance& tolerance_;
  Estimates estimates_;
  size_t stride_;
  std::vector<double> storage_;
  double* stages_ = storage_.data();
  double *dense_ = stage(16), *x0_ = stage(20), *x1_ = stage(21), *trial_ = stage(22), *spare_ = stage(23);

  double h_ = 0, next_ = 0, opening_ = 0, next_opening_ = 0;
  uint64_t steps_in_flow_ = 0;
  bool has_dense_ = false;
  Effort effort_;
};

}  // namespace

std::unique_ptr<Stepper> make_dop853(Ode& ode, const Tolerance& tolerance) {
  return std::make_unique<Dop853>(ode, tolerance);
}

}  // namespace saltus::solvers
