#include "engine/events/interval_search.hpp"

#include <algorithm>

namespace saltus::engine {
namespace {

// An overestimate keeps half of its excess when the interval is halved, and a pulse keeps all.
constexpr double kept_by_a_pulse = 0.7;
// A sample that accounts for this share of the excess has touched the pulse.
constexpr double touch = 0.1;
constexpr double off_centre = 0.49;
constexpr int most_samples = 100;

}  // namespace

IntervalSearch::IntervalSearch(const System& system, OdeAdapter& ode, const State& state)
    : system_(system), ode_(ode), state_(state), guards_(state.guards) {
  if (system.enclosure.guards == nullptr) return;
  xa_ = xb_ = state.x;
  lower_ = upper_ = z_ = excesses_ = guards_.values();
}

void IntervalSearch::enclose(solvers::Stepper& step, double a, double b) {
  // The state is that of the step's start, or of a crossing within the step.
  if (a != step.from) step.interpolate(a, xa_.data());
  if (b != step.to) step.interpolate(b, xb_.data());
  const saltus_point p = ode_.point(a, a == step.from ? state_.x.data() : xa_.data());
  const saltus_point q = ode_.point(b, b == step.to ? step.end() : xb_.data());
  system_.check(system_.enclosure.guards(system_.self, &p, q.t, q.x, lower_.data(), upper_.data()));
}

// By how much the last enclosure reaches past the samples, if it reaches the guard's surface; else 0.
double IntervalSearch::excess(size_t guard, const Span& span) const {
  const double least =
      std::min(guards_.clearance(guard, lower_[guard]), guards_.clearance(guard, upper_[guard]));
  if (guards_.is_held(guard) || !(least <= 0) || !std::isfinite(least)) return 0;
  return std::min(guards_.clearance(guard, span.za), guards_.clearance(guard, span.zb)) - least;
}

std::optional<double> IntervalSearch::chase(solvers::Stepper& step, size_t guard, const Span& span,
                                            double span_excess) {
  const double middle = span.a + off_centre * (span.b - span.a);
  if (--budget_ < 0 || span.b - span.a < 2 * tolerance::rounding * span.b) return std::nullopt;
  step.interpolate(middle, xa_.data());
  ode_.watch(middle, xa_.data(), z_.data());
  const double z = z_[guard];
  const double sampled = std::min(guards_.clearance(guard, span.za), guards_.clearance(guard, span.zb));
  if (!(guards_.clearance(guard, z) > sampled - touch * span_excess)) return middle;
  for (const Span& half : {Span{span.a, span.za, middle, z}, Span{middle, z, span.b, span.zb}}) {
    enclose(step, half.a, half.b);
    const double half_excess = excess(guard, half);
    if (half_excess <= kept_by_a_pulse * span_excess) continue;
    if (const auto found = chase(step, guard, half, half_excess)) return found;
  }
  return std::nullopt;
}

std::optional<double> IntervalSearch::search(solvers::Stepper& step, double a, const double* za, double b,
                                             const double* zb) {
  enclose(step, a, b);
  for (size_t i = 0; i < guards_.size(); ++i) excesses_[i] = excess(i, {a, za[i], b, zb[i]});
  for (size_t i = 0; i < guards_.size(); ++i) {
    if (!(excesses_[i] > tolerance::small * std::abs(zb[i] - za[i]) + 8 * guards_.noise(i))) continue;
    budget_ = most_samples;
    if (const auto found = chase(step, i, {a, za[i], b, zb[i]}, excesses_[i])) return found;
  }
  return std::nullopt;
}

}  // namespace saltus::engine
