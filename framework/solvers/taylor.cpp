// An adaptive Taylor method of fixed order. The step keeps the last two terms of every state, and of every
// guard, within the tolerance, so each guard is a polynomial over it. Where no series exists, as at sqrt(0)
// or while sliding, DOP853 takes the rest of the flow.
#include <algorithm>
#include <array>
#include <utility>

#include "numerics/vectorised.hpp"
#include "solvers/estimates.hpp"
#include "solvers/polynomial.hpp"

namespace saltus::solvers {
namespace {

// The arithmetic is least at an order near -ln(rtol) / 2; the fixed cost of a step favours a higher one. A
// series is a whole number of vectors of four.
size_t order_for(double rtol) {
  return std::clamp(static_cast<size_t>(7 + std::max(0.0, -std::log(rtol) / 1.6)) | 3, lowest_order,
                    highest_order);
}

// Multiplies term k of each row by s^k. For the first `summed` rows it writes the value and the slope at 1.
SALTUS_VECTORISED void stretch(double* series, size_t rows, size_t order, double s, size_t summed,
                               double* values, double* slopes) {
  using Quad [[gnu::vector_size(4 * sizeof(double)), gnu::aligned(sizeof(double))]] = double;
  const size_t quads = (order + 1) / 4;
  const double square = s * s, fourth = square * square;
  std::array<double, highest_order + 1> powers;
  const auto quad_at = [](double* c, size_t k) -> Quad* { return reinterpret_cast<Quad*>(c + 4 * k); };
  *quad_at(powers.data(), 0) = Quad{1, s, square, square * s};
  for (size_t k = 1; k < quads; ++k) *quad_at(powers.data(), k) = *quad_at(powers.data(), k - 1) * fourth;
  for (size_t i = 0; i < rows; ++i) {
    double* c = series + i * (order + 1);
    Quad sum{}, sum_of_sums{};
    for (size_t k = quads - 1; k > 0; --k) {
      sum += *quad_at(c, k) *= *quad_at(powers.data(), k);
      sum_of_sums += sum;
    }
    const Quad low = *quad_at(c, 0) *= *quad_at(powers.data(), 0);
    if (i >= summed) continue;
    // The smallest terms come first, so that the change over a short step is rounded once.
    values[i] = low[0] + (low[1] + ((low[2] + low[3]) + ((sum[0] + sum[1]) + (sum[2] + sum[3]))));
    const Quad slope = (low + sum) * Quad{0, 1, 2, 3} + 4 * sum_of_sums;
    slopes[i] = (slope[0] + slope[1]) + (slope[2] + slope[3]);
  }
}

class Taylor final : public Stepper {
 public:
  Taylor(Ode& ode, const Tolerance& tolerance)
      : ode_(ode),
        tolerance_(tolerance),
        order_(order_for(tolerance.rtol)),
        series_((ode.size + ode.guard_count) * (order_ + 1)),
        x_(ode.size),
        f_(ode.size),
        trial_(ode.size),
        slope_(ode.size) {}

  void start(double tau, const double* x) override {
    std::copy_n(x, ode_.size, x_.begin());
    from = to = tau;
    delegated_ = false;
  }

  Status step(double limit) override {
    if (!delegated_ && !advance(limit)) {
      if (!fallback_) fallback_ = make_dop853(ode_, tolerance_);
      fallback_->start(to, x_.data());
      delegated_ = true;
    }
    if (!delegated_) return Status::ok;
    const Status status = fallback_->step(limit);
    from = fallback_->from;
    to = fallback_->to;
    return status;
  }

  const double* end() const override { return delegated_ ? fallback_->end() : x_.data(); }

  void interpolate(double tau, double* x) override {
    if (delegated_) return fallback_->interpolate(tau, x);
    const double s = (tau - from) / (to - from);
    for (size_t i = 0; i < ode_.size; ++i) x[i] = evaluate(row(i), order_, s);
  }

  Polynomials guards() const override {
    return delegated_ ? Polynomials{} : Polynomials{series_.data() + ode_.size * (order_ + 1), order_};
  }

  double stability_limit() const override { return 0.37 * static_cast<double>(order_) + 1.4; }

  Effort effort() const override {
    Effort sum = fallback_ ? fallback_->effort() : Effort{};
    sum.steps += steps_;
    return sum;
  }

 private:
  double* row(size_t i) { return series_.data() + i * (order_ + 1); }

  bool advance(double limit) {
    if (unit_ == 0) {
      ode_.flow(to, x_.data(), f_.data());
      unit_ = Estimates(ode_, tolerance_).time_scale(to, x_.data(), f_.data(), limit);
    }
    double s = expand();
    if (!(s > 0) || s * unit_ < 1e-10 * to) return false;
    const double planned = s * unit_;
    double end = std::min(to + planned, limit);
    rescale((end - to) / unit_);
    for (int halvings = 0; !(guards_converge() && follows_flow(end)); ++halvings) {
      const double middle = to + (end - to) / 2;
      if (halvings == 40 || middle - to < 1e-10 * to) return false;
      rescale((middle - to) / (end - to));
      end = middle;
    }
    std::swap(x_, trial_);
    // Where nothing limits the step, it stays near the length of the flows, which keeps roots well
    // conditioned.
    unit_ = truncated_ && end == limit ? planned : to > 0 || truncated_ ? end - to : unit_;
    from = std::exchange(to, end);
    ++steps_;
    return true;
  }

  // The step that the states allow, in units; NaN if there is no series.
  double expand() {
    // A unit far longer than the flow's time scale overflows.
    for (int attempt = 0; attempt < 4; ++attempt) {
      const double unit = unit_ * std::array{1.0, 1e-12, 1e-24, 1e-36}[attempt];
      if (!ode_.expand(to, x_.data(), unit, order_, series_.data(), row(ode_.size))) break;
      double last = 0, before = 0, defined = 0;
      for (size_t i = 0; i < ode_.size; ++i) {
        const double weight = 1 / tolerance_.of(i, std::abs(x_[i]));
        last = std::max(last, std::abs(row(i)[order_]) * weight);
        before = std::max(before, std::abs(row(i)[order_ - 1]) * weight);
      }
      for (size_t i = 0; i < ode_.size + ode_.guard_count; ++i)
        defined += row(i)[order_] + row(i)[order_ - 1];
      if (!std::isfinite(defined + last + before)) continue;
      unit_ = unit;
      truncated_ = last > 0 || before > 0;
      if (!truncated_) return 2;
      const auto order = static_cast<double>(order_);
      return std::min(8.0,
                      0.95 * std::exp2(-std::max(std::log2(last) / order, std::log2(before) / (order - 1))));
    }
    return NAN;
  }

  // Makes the step s units long, and finds each state's value and slope at its end.
  void rescale(double s) {
    stretch(series_.data(), ode_.size + ode_.guard_count, order_, s, ode_.size, trial_.data(), slope_.data());
  }

  bool guards_converge() {
    // Any looser, and a series would pass for convergent beyond a pole.
    const double share = std::min(100 * tolerance_.rtol, 1e-3);
    for (size_t i = ode_.size; i < ode_.size + ode_.guard_count; ++i) {
      const double* c = row(i);
      const double tail = std::max(std::abs(c[order_]), std::abs(c[order_ - 1])) / share;
      double size = 0;
      for (size_t k = 0; k < order_ - 1 && size < tail; ++k) size += std::abs(c[k]);
      if (!(size >= tail)) return false;
    }
    return true;
  }

  // Small last terms can mislead: a series may have a gap, or carry a square root on through zero. The flow
  // at the step's end tells.
  bool follows_flow(double end) {
    ode_.flow(end, trial_.data(), f_.data());
    for (size_t i = 0; i < ode_.size; ++i) {
      const double slope = slope_[i];
      const double size = std::max({std::abs(x_[i]), std::abs(trial_[i]), std::abs(slope)});
      const double allowed = 100 * (tolerance_.atol[i] + std::max(tolerance_.rtol, 1e-14) * size);
      if (!(std::abs(slope - (end - to) * f_[i]) <= allowed)) return false;
      // Below the tolerance, a state that its series turns round against the flow would never reach zero.
      if (slope * f_[i] < 0 && std::abs(slope) > std::abs(trial_[i])) return false;
    }
    return true;
  }

  Ode& ode_;
  const Tolerance& tolerance_;
  size_t order_;
  std::vector<double> series_, x_, f_, trial_, slope_;
  std::unique_ptr<Stepper> fallback_;
  double unit_ = 0;
  bool delegated_ = false, truncated_ = false;
  uint64_t steps_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_taylor(Ode& ode, const Tolerance& tolerance) {
  return std::make_unique<Taylor>(ode, tolerance);
}

}  // namespace saltus::solvers
