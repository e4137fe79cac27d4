#include "engine/rates.hpp"

#include <algorithm>

namespace saltus::engine {

Rates::Rates(const System& system, const Horizon& horizon) : system_(system), horizon_(horizon) {}

double Rates::short_time(double t) const {
  const double span = std::isfinite(horizon_.time) ? horizon_.time - horizon_.start : 1;
  return 1e-3 * std::max(t - horizon_.start, 1e-3 * span);
}

// Central differences over shrinking steps, extrapolated to fourth order, until they settle or rounding takes
// over.
template <class Function>
void Rates::differentiate(Differences& work, const saltus_point& p, double dt, const double* dx,
                          double longest, std::span<const size_t> wanted, double* rates, Function function) {
  const size_t n = system_.initial_state.size(), m = system_.layout.guards.size();
  work.x.resize(n);
  work.ahead.resize(m);
  work.behind.resize(m);
  work.previous.assign(m, not_a_number);
  work.extrapolated.assign(m, not_a_number);
  work.error.assign(m, forever);
  std::fill_n(rates, m, not_a_number);
  const auto sample = [&](double step, double* values) {
    saltus_point q = p;
    for (size_t i = 0; i < n; ++i) work.x[i] = p.x[i] + step * dx[i];
    q.t += step * dt;
    q.x = work.x.data();
    function(q, values);
  };
  constexpr double shrink = 2.9;  // not a whole number, so a periodic guard cannot look smooth twice
  double step = longest * shrink;
  for (size_t level = 0, open = wanted.size(); level < 24 && open > 0; ++level) {
    const double longer = step;
    step = dt == 0 ? step / shrink : (p.t + step / shrink) - p.t;
    if (step == 0 || step == longer) break;
    sample(step, work.ahead.data());
    sample(-step, work.behind.data());
    for (const size_t i : wanted) {
      if (work.error[i] == 0) continue;
      const double central = (work.ahead[i] - work.behind[i]) / (2 * step);
      // A step lost in the rounding of the state would pass for a settled rate of zero.
      if (central == 0 && std::abs(work.previous[i]) > 0) {
        if (std::isnan(rates[i])) rates[i] = work.previous[i];
        work.error[i] = 0;
        --open;
        continue;
      }
      const double better = central + (central - work.previous[i]) / (longer * longer / (step * step) - 1);
      const double size = (std::abs(work.ahead[i]) + std::abs(work.behind[i])) / step;
      const double error =
          std::fmin(std::abs(central - work.previous[i]), std::abs(better - work.extrapolated[i]));
      const bool past_best = error >= work.error[i] && work.error[i] < 1e-6 * size;
      if (error < work.error[i]) {
        rates[i] = better;
        work.error[i] = error;
      }
      if (past_best || error <= 1e-12 * size) {
        work.error[i] = 0;
        --open;
      }
      work.previous[i] = central;
      work.extrapolated[i] = better;
    }
  }
}

void Rates::first_from(double longest, const saltus_point& p, double dt, const double* dx,
                       std::span<const size_t> wanted, double* rates) {
  if (system_.derivatives.guards != nullptr)
    return system_.check(system_.derivatives.guards(system_.self, &p, dt, dx, rates));
  differentiate(inner_, p, dt, dx, longest, wanted, rates,
                [&](const saltus_point& q, double* z) { system_.guards(q, z); });
}

void Rates::first(const saltus_point& p, double dt, const double* dx, std::span<const size_t> wanted,
                  double* rates) {
  first_from(short_time(p.t), p, dt, dx, wanted, rates);
}

const double* Rates::flow_at(const saltus_point& p) {
  f_.resize(system_.initial_state.size());
  system_.flow(p, f_.data());
  return f_.data();
}

void Rates::along_flow(const saltus_point& p, std::span<const size_t> wanted, double* rates) {
  first(p, 1, flow_at(p), wanted, rates);
}

void Rates::second(const saltus_point& p, double dt, const double* dx, std::span<const size_t> wanted,
                   double* rates) {
  // Differences of differences magnify rounding twice, so both start from longer steps.
  const double longest = system_.derivatives.guards != nullptr
                             ? short_time(p.t)
                             : std::max(30 * short_time(p.t), 1e4 * short_time(horizon_.start));
  differentiate(outer_, p, dt, dx, longest, wanted, rates, [&](const saltus_point& q, double* values) {
    first_from(longest, q, 1, flow_at(q), wanted, values);
  });
}

}  // namespace saltus::engine
