#include "solvers/estimates.hpp"

#include <algorithm>

#include "solvers/time_scale.hpp"

namespace saltus::solvers {

double Estimates::weighted_norm(const double* v, const double* x) const {
  double norm = 0;
  for (size_t i = 0; i < ode_.size; ++i)
    norm = std::max(norm, std::abs(v[i]) / tolerance_.of(i, std::abs(x[i])));
  return norm;
}

const double* Estimates::flow_ahead(double tau, const double* x, const double* f, double time) {
  for (size_t i = 0; i < ode_.size; ++i) x_[i] = x[i] + time * f[i];
  ode_.flow(tau + time, x_.data(), f_.data());
  return f_.data();
}

double Estimates::time_scale(double tau, const double* x, const double* f, double limit) {
  constexpr double longest = 1e30;
  const double room = std::min(limit - tau, longest);
  const auto size = [&](size_t i) { return tolerance_.of(i, std::abs(x[i])) / tolerance_.rtol; };
  const auto ahead = [&](double time) { return flow_ahead(tau, x, f, time); };
  return solvers::time_scale({f, ode_.size}, size, ahead, std::nullopt, room).value_or(1);
}

double Estimates::first_step(double tau, const double* x, const double* f, double limit, double scale,
                             int order) {
  // The probe changes no state by more than a small part of itself, or of the size at which atol takes over.
  const double probe = std::min({1e-3 / (tolerance_.rtol * weighted_norm(f, x)), 1e-2 * scale, limit - tau});
  if (!all_finite(flow_ahead(tau, x, f, probe), ode_.size)) return probe;
  for (size_t i = 0; i < ode_.size; ++i) f_[i] -= f[i];
  const double first_order = std::sqrt(probe / weighted_norm(f_.data(), x));
  // A higher order gains a factor that depends on the tolerance alone.
  const double gain = order == 1 ? 0.7 : 0.1 * std::pow(tolerance_.rtol, 1.0 / (order + 1) - 0.5);
  return std::min({gain * first_order, 1e3 * probe, limit - tau});
}

double Estimates::spectral_radius(double tau, const double* x) {
  const size_t n = ode_.size;
  base_.resize(n);
  direction_.resize(n);
  ode_.flow(tau, x, base_.data());
  const double nudge = std::sqrt(epsilon) / tolerance_.rtol;
  double norm = weighted_norm(direction_.data(), x);
  if (!(norm > 0 && std::isfinite(norm))) {
    for (size_t i = 0; i < n; ++i)
      direction_[i] = std::cos(2.4 * static_cast<double>(i)) * tolerance_.of(i, std::abs(x[i]));
    norm = weighted_norm(direction_.data(), x);
  }
  // Two products at a time, because one alone measures the units of an oscillator and not its frequency.
  double radius = 1;
  for (int pass = 0; pass < 2 && radius > 0; ++pass) {
    for (size_t i = 0; i < n; ++i) x_[i] = x[i] + direction_[i] / norm * nudge;
    ode_.flow(tau, x_.data(), f_.data());
    for (size_t i = 0; i < n; ++i) direction_[i] = f_[i] - base_[i];
    norm = all_finite(direction_.data(), n) ? weighted_norm(direction_.data(), x) : 0;
    radius *= std::sqrt(norm / nudge);
  }
  if (radius == 0) std::fill(direction_.begin(), direction_.end(), 0);
  return radius;
}

double Estimates::pace(const double* x) const { return tolerance_.rtol * weighted_norm(base_.data(), x); }

}  // namespace saltus::solvers
