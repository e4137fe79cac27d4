#include "engine/field.hpp"

#include <algorithm>
#include <array>

namespace saltus::engine {

Field::Field(const System& system, const Settings& settings, State& state)
    : rates(system, settings.horizon),
      sliding(system, rates),
      system_(system),
      settings_(settings),
      state_(state),
      rooted_(state.z.size()),
      x_(state.x.size()),
      z_(state.z.size()) {
  size = state.x.size();
  guard_count = system.layout.guards.size();
}

void Field::begin() {
  origin_ = state_.t;
  rooted_at_ = not_a_number;
}

void Field::flow(double tau, const double* x, double* dx) {
  poll();
  ++flow_evaluations;
  dx[0] = 0;  // for a system with no states
  if (sliding.active())
    sliding.flow(point(tau, x), dx);
  else
    system_.flow(point(tau, x), dx);
}

void Field::guards(const saltus_point& p, double* z) {
  if (guard_count == 0) return;
  ++guard_evaluations;
  system_.guards(p, z);
  if (sliding.active()) sliding.add_other_guards(p, z);
  for (size_t i = 0; i < guard_count; ++i) z[i] = std::clamp(z[i], -1e300, 1e300);
}

void Field::watch(double tau, const double* x, double* z) {
  poll();
  if (tau == rooted_at_)
    std::copy_n(rooted_.begin(), guard_count, z);
  else
    guards(point(tau, x), z);
  if (sliding.active()) z[guard_count] = sliding.flow(point(tau, x), x_.data());
}

void Field::roots(double tau, const double* x, double* z) {
  if (tau != rooted_at_) guards(point(tau, x), rooted_.data());
  rooted_at_ = tau;
  for (size_t i = 0; i < guard_count; ++i) {
    const bool has_value = std::abs(rooted_[i]) > state_.surfaces[i].band;
    z[i] = has_value ? rooted_[i] : state_.signs[i] < 0 ? -1e-100 : 1e-100;
  }
}

void Field::measure_noise(const saltus_point& p, const double* z) {
  // Unequal nudges, so that they do not cancel in a difference of states, or of a state and the time.
  static constexpr std::array<double, 7> nudges{1, -3, 2, -1, 4, -2, 3};
  saltus_point q = p;
  q.x = x_.data();
  for (size_t probe = 0; probe < 2; ++probe) {
    for (size_t i = 0; i < size; ++i)
      x_[i] = p.x[i] * (1 + epsilon * nudges[((probe + 1) * i + 3 * probe) % 7]);
    q.t = p.t * (1 + epsilon * static_cast<double>(probe + 1));
    guards(q, z_.data());
    for (size_t i = 0; i < guard_count; ++i) {
      double& noise = state_.surfaces[i].noise;
      noise = std::max(probe == 0 ? 0 : noise, 2 * std::abs(z_[i] - z[i]));
    }
  }
}

void Field::jacobian_product(double tau, const double* x, const double* v, double* product) {
  const saltus_point p = point(tau, x);
  product[0] = 0;
  system_.check(system_.derivatives.flow(system_.self, &p, 0, v, product));
}

bool Field::expand(double tau, const double* x, double unit, size_t order, double* states, double* guards) {
  if (system_.series.expand == nullptr || sliding.active()) return false;
  poll();
  ++flow_evaluations;
  const saltus_point p = point(tau, x);
  system_.check(system_.series.expand(system_.self, &p, unit, order, states, guards));
  return true;
}

}  // namespace saltus::engine
