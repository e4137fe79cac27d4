#include "engine/pulses.hpp"

#include <algorithm>

#include "engine/bracket.hpp"

namespace saltus::engine {

Pulses::Pulses(const System& system, Field& field, const State& state)
    : system_(system), field_(field), state_(state) {
  if (system.enclosure.guards == nullptr) return;
  xa_ = xb_ = state.x;
  lower_ = upper_ = z_ = excesses_ = state.z;
}

void Pulses::enclose(solvers::Stepper& step, double a, double b) {
  // The state is that of the step's start, or of a crossing within the step.
  if (a != step.from) step.interpolate(a, xa_.data());
  if (b != step.to) step.interpolate(b, xb_.data());
  const saltus_point p = field_.point(a, a == step.from ? state_.x.data() : xa_.data());
  const saltus_point q = field_.point(b, b == step.to ? step.end() : xb_.data());
  system_.check(system_.enclosure.guards(system_.self, &p, q.t, q.x, lower_.data(), upper_.data()));
}

// By how much the last enclosure reaches past the samples, if it reaches the guard's surface; else 0.
double Pulses::excess(size_t guard, const Span& span) const {
  const double least =
      std::min(clearance(state_, guard, lower_[guard]), clearance(state_, guard, upper_[guard]));
  if (!(least <= 0) || !std::isfinite(least)) return 0;
  return std::min(clearance(state_, guard, span.za), clearance(state_, guard, span.zb)) - least;
}

std::optional<double> Pulses::chase(solvers::Stepper& step, size_t guard, const Span& span,
                                    double span_excess) {
  const double middle = span.a + 0.49 * (span.b - span.a);
  if (--budget_ < 0 || span.b - span.a < 16 * epsilon * span.b) return std::nullopt;
  step.interpolate(middle, xa_.data());
  field_.watch(middle, xa_.data(), z_.data());
  const double z = z_[guard];
  const double sampled = std::min(clearance(state_, guard, span.za), clearance(state_, guard, span.zb));
  if (!(clearance(state_, guard, z) > sampled - 0.1 * span_excess)) return middle;
  for (const Span& half : {Span{span.a, span.za, middle, z}, Span{middle, z, span.b, span.zb}}) {
    enclose(step, half.a, half.b);
    const double half_excess = excess(guard, half);
    if (half_excess <= 0.7 * span_excess) continue;
    if (const auto found = chase(step, guard, half, half_excess)) return found;
  }
  return std::nullopt;
}

std::optional<double> Pulses::find(solvers::Stepper& step, double a, const double* za, double b,
                                   const double* zb) {
  if (system_.enclosure.guards == nullptr) return std::nullopt;
  enclose(step, a, b);
  for (size_t i = 0; i < field_.guard_count; ++i) excesses_[i] = excess(i, {a, za[i], b, zb[i]});
  for (size_t i = 0; i < field_.guard_count; ++i) {
    if (!(excesses_[i] > 1e-3 * std::abs(zb[i] - za[i]) + 8 * state_.surfaces[i].noise)) continue;
    budget_ = 100;
    if (const auto found = chase(step, i, {a, za[i], b, zb[i]}, excesses_[i])) return found;
  }
  return std::nullopt;
}

}  // namespace saltus::engine
