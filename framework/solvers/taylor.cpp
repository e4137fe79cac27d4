// An adaptive Taylor method. The step keeps the last two terms of every state, and of every
// guard, within the tolerance, so each guard is a polynomial over it. Where no series exists, as at sqrt(0)
// or while sliding, DOP853 takes the rest of the flow.
#include <algorithm>
#include <array>
#include <bit>
#include <utility>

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

// A first step leaves room for a flow this many times as long as the last ones, and that room shrinks by this
// factor from one flow to the next.
constexpr double headroom = 4, fading = 0.9;
// The lowest order is as accurate as any, over this share of the step of the highest.
constexpr double short_share = 1.0 / 32;

// x^(-1/n) to a hundredth, which is enough for a step and far quicker than logarithms. The bits of a number
// are nearly linear in its logarithm.
double inverse_root(double x, size_t n) {
  constexpr auto bits_of_one = std::bit_cast<int64_t>(1.0);
  const double exponent =
      static_cast<double>(bits_of_one - std::bit_cast<int64_t>(x)) * (0x1p-52 / static_cast<double>(n));
  // The exponent is within 100 of zero, and a parabola stands for the power of its fraction.
  const auto whole = static_cast<int64_t>(exponent + 128) - 128;
  const double fraction = exponent - static_cast<double>(whole);
  return std::bit_cast<double>(bits_of_one + whole * (int64_t{1} << 52)) *
         (1 + fraction * (2.0 / 3 + fraction * (1.0 / 3)));
}

class Taylor final : public Stepper {
 public:
  Taylor(Ode& ode, const Tolerance& tolerance)
      : ode_(ode),
        tolerance_(tolerance),
        full_order_(order_for(tolerance.rtol)),
        order_(full_order_),
        series_((ode.size + ode.guard_count) * (order_ + 1)),
        x_(ode.size),
        f_(ode.size),
        trial_(ode.size),
        slope_(ode.size) {}

  void start(double tau, const double* x) override {
    numerics::copy(x, ode_.size, x_.data());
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

  void finish(double tau) override { opening_ = std::max(headroom * tau, fading * opening_); }

  const double* end() const override { return delegated_ ? fallback_->end() : x_.data(); }

  void interpolate(double tau, double* x) override {
    if (delegated_) return fallback_->interpolate(tau, x);
    evaluate(series_.data(), ode_.size, order_, (tau - from) / (to - from), x);
  }

  Polynomials guards() const override {
    return delegated_ ? Polynomials{} : Polynomials{series_.data() + ode_.size * (order_ + 1), order_};
  }

  double stability_limit() const override { return 0.37 * static_cast<double>(full_order_) + 1.4; }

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
    // Where flows are far shorter than steps, a short step of a low order finds the next jump sooner.
    const bool is_short = to == 0 && opening_ > 0 && opening_ < short_share * full_step_;
    order_ = is_short ? lowest_order : full_order_;
    const double s = expand();
    if (!(s > 0) || s * unit_ < 1e-10 * to) return false;
    if (!is_short) full_step_ = truncated_ ? s * unit_ : 0;
    const double planned = is_short ? std::min(s * unit_, opening_) : s * unit_;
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
      const double* c = row(0) + order_;
      for (size_t i = 0; i < ode_.size; ++i, c += order_ + 1) {
        const double weight = 1 / tolerance_.of(i, std::abs(x_[i]));
        last = std::max(last, std::abs(c[0]) * weight);
        before = std::max(before, std::abs(c[-1]) * weight);
        defined += c[0] + c[-1];
      }
      for (size_t i = 0; i < ode_.guard_count; ++i, c += order_ + 1) defined += c[0] + c[-1];
      if (!std::isfinite(defined + last + before)) continue;
      unit_ = unit;
      truncated_ = last > 0 || before > 0;
      if (!truncated_) return 2;
      return std::min({8.0, 0.95 * inverse_root(last, order_), 0.95 * inverse_root(before, order_ - 1)});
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
      const double tail = std::max(std::abs(c[order_]), std::abs(c[order_ - 1]));
      double size = 0;
      for (size_t k = 0; k < order_ - 1 && size < tail; ++k) size += share * std::abs(c[k]);
      if (!(size >= tail)) return false;
    }
    return true;
  }

  // Small last terms can mislead: a series may have a gap, or carry a square root on through zero. The flow
  // at the step's end tells.
  bool follows_flow(double end) {
    ode_.flow(end, trial_.data(), f_.data());
    const auto strays = [h = end - to, rtol = std::max(tolerance_.rtol, 1e-14), atol = tolerance_.atol.data(),
                         x = x_.data(), next = trial_.data(), slopes = slope_.data(),
                         f = f_.data()](size_t i) {
      const double slope = slopes[i], change = h * f[i], size = std::abs(next[i]);
      const double allowed =
          100 * (atol[i] + rtol * std::max(std::max(std::abs(x[i]), size), std::abs(slope)));
      // Below the tolerance, a state that its series turns round against the flow would never reach zero.
      return !(std::abs(slope - change) <= allowed) || (std::abs(slope) > size && slope * f[i] < 0);
    };
    return numerics::where(ode_.size, strays).empty();
  }

  Ode& ode_;
  const Tolerance& tolerance_;
  size_t full_order_, order_;
  std::vector<double> series_, x_, f_, trial_, slope_;
  std::unique_ptr<Stepper> fallback_;
  double unit_ = 0;
  double full_step_ = 0, opening_ = 0;  // the last step at the full order, and a first one that would suffice
  bool delegated_ = false, truncated_ = false;
  uint64_t steps_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_taylor(Ode& ode, const Tolerance& tolerance) {
  return std::make_unique<Taylor>(ode, tolerance);
}

}  // namespace saltus::solvers
