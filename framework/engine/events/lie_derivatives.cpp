#include "engine/events/lie_derivatives.hpp"

namespace saltus::engine {

// Central differences over shrinking steps, extrapolated to fourth order, until they settle or rounding takes
// over. The function's own rounding is the guard's noise times `noise_scale`.
template <class Function>
void LieDerivatives::differentiate(Differences& work, const saltus_point& p, double dt, const double* dx,
                                   double noise_scale, std::span<const size_t> wanted, double* rates,
                                   Function function) {
  constexpr double shrink = 2.9;  // not a whole number, so a periodic guard cannot look smooth twice
  constexpr size_t most_levels = 32;
  const size_t n = state_.x.size(), m = state_.guards.size();
  const double longest = std::min(scales_.reach(p.x, dx), dt == 0 ? forever : scales_.time());
  std::fill_n(rates, m, std::isfinite(longest) ? not_a_number : 0);
  if (!std::isfinite(longest)) return;
  work.x.resize(n);
  work.ahead.resize(m);
  work.behind.resize(m);
  work.estimates.assign(wanted.size(), {});
  const auto sample = [&](double step, double* values) {
    saltus_point q = p;
    for (size_t i = 0; i < n; ++i) work.x[i] = p.x[i] + step * dx[i];
    q.t += step * dt;
    q.x = work.x.data();
    function(q, values);
  };
  double step = longest;
  for (size_t level = 0, open = wanted.size(); level < most_levels && open > 0; ++level) {
    const double longer = step;
    step = dt == 0 ? step / shrink : (p.t + step / shrink) - p.t;
    if (step == 0 || step == longer) break;
    sample(step, work.ahead.data());
    sample(-step, work.behind.data());
    for (size_t k = 0; k < wanted.size(); ++k) {
      Estimate& last = work.estimates[k];
      if (last.settled) continue;
      const size_t i = wanted[k];
      const double central = (work.ahead[i] - work.behind[i]) / (2 * step);
      // A step lost in the rounding of the state would pass for a settled rate of zero.
      if (central == 0 && std::abs(last.central) > 0) {
        if (std::isnan(rates[i])) rates[i] = last.central;
        last.settled = true;
        --open;
        continue;
      }
      const double better = central + (central - last.central) / (longer * longer / (step * step) - 1);
      const double size = (std::abs(work.ahead[i]) + std::abs(work.behind[i])) / step;
      const double error = std::fmin(std::abs(central - last.central), std::abs(better - last.extrapolated));
      const double floor = tolerance::cancellation * size + noise_scale * state_.guards.noise(i) / step;
      const bool settled =
          error <= floor || (error >= last.error && last.error < tolerance::negligible * size);
      if (error < last.error) rates[i] = better;
      last = {central, better, std::fmin(error, last.error), settled};
      open -= settled ? 1 : 0;
    }
  }
}

void LieDerivatives::first(const saltus_point& p, double dt, const double* dx, std::span<const size_t> wanted,
                           double* rates) {
  const System& system = evaluator_.system;
  if (are_exact()) return system.check(system.derivatives.guards(system.self, &p, dt, dx, rates));
  differentiate(inner_, p, dt, dx, 1, wanted, rates,
                [&](const saltus_point& q, double* z) { system.guards(q, z); });
}

void LieDerivatives::along_flow(const saltus_point& p, std::span<const size_t> wanted, double* rates) {
  evaluator_.flow(p, f_.data());
  first(p, 1, f_.data(), wanted, rates);
}

void LieDerivatives::second(const saltus_point& p, double dt, const double* dx,
                            std::span<const size_t> wanted, double* rates) {
  // An exact rate is about as noisy as a guard over ten time scales, and a differenced one over a tenth of
  // one.
  const double noise_scale = (are_exact() ? 0.1 : 10) / scales_.time();
  differentiate(outer_, p, dt, dx, noise_scale, wanted, rates,
                [&](const saltus_point& q, double* values) { along_flow(q, wanted, values); });
}

}  // namespace saltus::engine
