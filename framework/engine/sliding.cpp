#include "engine/sliding.hpp"

#include <algorithm>

#include "engine/linear.hpp"

namespace saltus::engine {
namespace {

using Kind = Constraint::Kind;

// What is left of a cancellation is rounding, which would make a state at rest creep.
double sum(double a, double b) { return std::abs(a + b) <= 1e-12 * std::abs(a) ? 0 : a + b; }

double largest(const std::vector<double>& v) {
  double size = 0;
  for (const double value : v) size = std::max(size, std::abs(value));
  return size;
}

}  // namespace

saltus_point Sliding::near_side(const saltus_point& p) {
  near_signs_.assign(p.signs, p.signs + system_.layout.guards.size());
  for (const Constraint& c : constraints)
    if (c.kind == Kind::branch) near_signs_[c.guard] = -1;
  saltus_point q = p;
  q.signs = near_signs_.data();
  return q;
}

saltus_point Sliding::across(const saltus_point& p, const Constraint& constraint) {
  x_.assign(p.x, p.x + system_.initial_state.size());
  modes_.assign(p.modes, p.modes + system_.initial_modes.size());
  far_signs_.assign(p.signs, p.signs + system_.layout.guards.size());
  for (const auto& [i, value] : constraint.other_states) x_[i] = value;
  for (const auto& [i, mode] : constraint.other_modes) modes_[i] = mode;
  for (const auto& [i, sign] : constraint.other_signs) far_signs_[i] = sign;
  if (constraint.kind == Kind::branch) far_signs_[constraint.guard] = 1;
  return {p.t, p.j, x_.data(), modes_.data(), far_signs_.data(), p.triggered};
}

void Sliding::response(const saltus_point& p, size_t jump, const double* push, double length,
                       std::vector<double>& result) {
  const size_t n = system_.initial_state.size();
  result.assign(n, 0);
  x_.resize(n);
  for (const double share : {1.0, 0.0}) {
    for (size_t i = 0; i < n; ++i) x_[i] = p.x[i] - share * length * push[i];
    jumped_ = x_;
    modes_.assign(p.modes, p.modes + system_.initial_modes.size());
    saltus_point q = p;
    q.x = x_.data();
    system_.jump(jump, q, jumped_.data(), modes_.data());
    for (size_t i = 0; i < n; ++i) result[i] += (2 * share - 1) * (jumped_[i] - x_[i]) / length;
  }
}

void Sliding::find_direction(const saltus_point& p, const double* f, Constraint& constraint) {
  const size_t n = system_.initial_state.size();
  if (constraint.kind != Kind::contact) {
    constraint.direction.resize(n);
    system_.flow(across(p, constraint), constraint.direction.data());
    for (size_t i = 0; i < n; ++i) constraint.direction[i] -= f[i];
    return;
  }
  // The probe must stand out from the rounding of the states that it moves.
  double moved = 0;
  for (size_t i = 0; i < n; ++i)
    if (constraint.impulse[i] != 0) moved = std::max(moved, std::abs(p.x[i]));
  const double length = std::max(rates_.short_time(p.t), 1e-3 * moved / largest(constraint.impulse));
  response(p, constraint.jump, constraint.impulse.data(), length, constraint.direction);
}

void Sliding::follow_contacts() {
  for (Constraint& c : constraints) {
    if (c.kind != Kind::contact) continue;
    const double scale = largest(c.impulse) / largest(c.direction);
    if (!std::isfinite(scale)) continue;
    for (size_t i = 0; i < c.impulse.size(); ++i) c.impulse[i] = scale * c.direction[i];
  }
}

void Sliding::normal_components(const saltus_point& p, double dt, const double* dx, double* components) {
  z_.resize(system_.layout.guards.size());
  for (const bool second : {false, true}) {
    wanted_.clear();
    for (const Constraint& c : constraints)
      if (c.second_order == second) wanted_.push_back(c.guard);
    if (wanted_.empty()) continue;
    second ? rates_.second(p, dt, dx, wanted_, z_.data()) : rates_.first(p, dt, dx, wanted_, z_.data());
    for (size_t k = 0; k < constraints.size(); ++k)
      if (constraints[k].second_order == second) components[k] = z_[constraints[k].guard];
  }
}

double Sliding::flow(const saltus_point& p, double* dx) {
  if (!active()) {
    system_.flow(p, dx);
    return 1;
  }
  const size_t count = constraints.size();
  const saltus_point near = near_side(p);
  system_.flow(near, dx);
  matrix_.resize(count * count);
  weights_.resize(count);
  for (size_t k = 0; k < count; ++k) {
    find_direction(near, dx, constraints[k]);
    normal_components(p, 0, constraints[k].direction.data(), &matrix_[k * count]);
    constraints[k].gain = matrix_[k * count + k];
  }
  normal_components(p, 1, dx, weights_.data());
  solve_in_place(matrix_, weights_);
  double least = forever;
  for (size_t k = 0; k < count; ++k) {
    Constraint& c = constraints[k];
    c.weight = std::isfinite(weights_[k]) ? -weights_[k] : 0;
    c.margin = c.kind == Kind::contact ? c.weight * std::abs(c.gain) : c.weight * (1 - c.weight);
    least = std::min(least, c.margin);
    for (size_t i = 0; i < c.direction.size(); ++i) dx[i] = sum(dx[i], c.weight * c.direction[i]);
  }
  return least;
}

void Sliding::outputs(const saltus_point& p, double* y) {
  if (!active()) return system_.outputs(p, y);
  const size_t count = system_.layout.output_size();
  f_.resize(system_.initial_state.size());
  flow(p, f_.data());
  const saltus_point near = near_side(p);
  y_.resize(2 * count);
  system_.outputs(near, y_.data());
  std::copy_n(y_.begin(), count, y);
  for (const Constraint& c : constraints) {
    if (c.kind == Kind::contact) continue;
    system_.outputs(across(near, c), y_.data() + count);
    for (size_t i = 0; i < count; ++i) y[i] += c.weight * (y_[count + i] - y_[i]);
  }
}

void Sliding::add_other_guards(const saltus_point& p, double* z) {
  for (const Constraint& c : constraints) {
    if (c.other_modes.empty()) continue;
    z_.resize(system_.layout.guards.size());
    system_.guards(across(p, c), z_.data());
    for (size_t i = 0; i < z_.size(); ++i)
      if (z[i] == inactive) z[i] = z_[i];
  }
}

double Sliding::normal_motion(const saltus_point& p, size_t guard, bool second_order) {
  f_.resize(system_.initial_state.size());
  flow(p, f_.data());
  z_.resize(system_.layout.guards.size());
  second_order ? rates_.second(p, 1, f_.data(), {&guard, 1}, z_.data())
               : rates_.first(p, 1, f_.data(), {&guard, 1}, z_.data());
  return z_[guard];
}

void Sliding::project(const saltus_point& p, double* x) {
  f_.resize(system_.initial_state.size());
  flow(p, f_.data());
  const Constraint& c = constraints.back();
  c.second_order ? rates_.along_flow(p, {&c.guard, 1}, z_.data()) : system_.guards(p, z_.data());
  const double distance = z_[c.guard] / c.gain;
  if (!std::isfinite(distance)) return;
  for (size_t i = 0; i < c.direction.size(); ++i) x[i] = sum(x[i], -distance * c.direction[i]);
}

}  // namespace saltus::engine
