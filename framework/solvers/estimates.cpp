#include "solvers/estimates.hpp"

#include <algorithm>

namespace saltus::solvers {
namespace {

double weighted_norm(const double* v, const double* x, size_t n, Tolerance tolerance) {
  double norm = 0;
  for (size_t i = 0; i < n; ++i)
    norm = std::max(norm, std::abs(v[i]) / (tolerance.atol + tolerance.rtol * std::abs(x[i])));
  return norm;
}

}  // namespace

double Estimates::first_step(double tau, const double* x, const double* f, double room, Tolerance tolerance,
                             int order) {
  const size_t n = ode_.size;
  const double speed = weighted_norm(f, x, n, tolerance);
  // The probe changes no state by more than a small part of itself, or of the size at which atol takes over.
  const double probe = std::min(1e-3 / (tolerance.rtol * speed), 1e-6 * (std::isfinite(room) ? room : 1));
  for (size_t i = 0; i < n; ++i) x_[i] = x[i] + probe * f[i];
  ode_.flow(tau + probe, x_.data(), f_.data());
  if (!all_finite(f_.data(), n)) return probe;
  for (size_t i = 0; i < n; ++i) f_[i] -= f[i];
  const double first_order = std::sqrt(probe / weighted_norm(f_.data(), x, n, tolerance));
  // A higher order gains a factor that depends on the tolerance alone.
  const double gain = order == 1 ? 0.7 : 0.1 * std::pow(tolerance.rtol, 1.0 / (order + 1) - 0.5);
  return std::min({gain * first_order, 1e3 * probe, room});
}

double Estimates::spectral_radius(double tau, const double* x, Tolerance tolerance) {
  const size_t n = ode_.size;
  base_.resize(n);
  direction_.resize(n);
  ode_.flow(tau, x, base_.data());
  const double nudge = std::sqrt(epsilon) / tolerance.rtol;
  double norm = weighted_norm(direction_.data(), x, n, tolerance);
  if (!(norm > 0 && std::isfinite(norm))) {
    for (size_t i = 0; i < n; ++i)
      direction_[i] =
          std::cos(2.4 * static_cast<double>(i)) * (tolerance.atol + tolerance.rtol * std::abs(x[i]));
    norm = weighted_norm(direction_.data(), x, n, tolerance);
  }
  // Two products at a time, because one alone measures the units of an oscillator and not its frequency.
  double radius = 1;
  for (int pass = 0; pass < 2 && radius > 0; ++pass) {
    for (size_t i = 0; i < n; ++i) x_[i] = x[i] + direction_[i] / norm * nudge;
    ode_.flow(tau, x_.data(), f_.data());
    for (size_t i = 0; i < n; ++i) direction_[i] = f_[i] - base_[i];
    norm = all_finite(direction_.data(), n) ? weighted_norm(direction_.data(), x, n, tolerance) : 0;
    radius *= std::sqrt(norm / nudge);
  }
  if (radius == 0) std::fill(direction_.begin(), direction_.end(), 0);
  return radius;
}

double Estimates::pace(const double* x, Tolerance tolerance) const {
  return tolerance.rtol * weighted_norm(base_.data(), x, ode_.size, tolerance);
}

}  // namespace saltus::solvers
