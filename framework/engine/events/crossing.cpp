// The part of EventDetector that locates a change of sign, once an accepted interval is known to hold one.
#include <algorithm>

#include "engine/events/event_detector.hpp"

namespace saltus::engine {

// Sets x to the far end of the bracket. A state that changes sign within a tight one is zero, to rounding.
bool EventDetector::take_state(solvers::Stepper& step) {
  numerics::copy(root_finder_.state_at(step, root_finder_.far), x);
  if (!root_finder_.is_tight()) return false;
  const std::vector<double>& before = root_finder_.state_at(step, root_finder_.near);
  bool snapped = false;
  for (const size_t i : numerics::where(
           x.size(), [a = before.data(), b = x.data()](size_t k) { return !(a[k] * b[k] > 0); })) {
    if (x[i] == 0 || sign_of(before[i]) == sign_of(x[i])) continue;
    x[i] = 0;
    snapped = true;
  }
  return snapped;
}

// A guard that grows as it nears its change of sign does not pass through zero there.
bool EventDetector::is_pole(solvers::Stepper& step, size_t guard) {
  const double size = std::abs(root_finder_.near.z[guard]);
  if (guards_.is_held(guard) || !root_finder_.is_tight() ||
      std::min(size, std::abs(root_finder_.far.z[guard])) <= tolerance::negligible * guards_.peak(guard))
    return false;
  // Rounding alone can make it a little smaller just before, or zero, but not far smaller twice over.
  for (const double share : {tolerance::negligible, 3 * tolerance::negligible}) {
    const double earlier = std::max(step.from, root_finder_.near.tau - share * (step.to - step.from));
    step.interpolate(earlier, x_.data());
    ode_.watch(earlier, x_.data(), z_.data());
    if (z_[guard] == 0 || !(std::abs(z_[guard]) < 10 * tolerance::small * size)) return false;
  }
  return true;
}

EventDetector::Found EventDetector::locate(solvers::Stepper& step, double window) {
  const Sample a = samples_[cursor_], b = samples_[cursor_ + 1];
  root_finder_.close(step, a.tau, a.z, b.tau, b.z, false);
  const std::vector<double>& values = root_finder_.far.z;
  if (numerics::any_nan(values.data(), values.size())) {
    add(step, root_finder_.far.tau);
    return next(step, window);
  }
  bool only_leaving = true;
  for (const size_t i : guards_.where_astray(values.data())) {
    if (!guards_.is_past(i, values[i])) continue;
    const bool on = guards_.is_on_surface(i);
    // Leaving the surface at no speed is no crossing, even on the side that was not expected.
    const int8_t from = on && guards_.is_tangent(i) && !guards_.rebounds(i) ? int8_t{0} : guards_.side(i);
    only_leaving = only_leaving && on;
    crossings.push_back(
        {i, from, sign_of(values[i] != 0 ? values[i] : b.z[i]), on || !is_pole(step, i), on && from != 0});
    const solvers::Roots roots = step.roots();
    const bool by_solver =
        roots.found != nullptr && roots.found[i] != 0 && step.to - root_finder_.far.tau <= 2 * roots.width;
    if (!guards_.is_held(i)) ++(by_solver ? solver_roots : search_roots);
  }
  if (take_state(step)) {
    evaluator_.guards(ode_.point(root_finder_.far.tau, x.data()), z_.data());
    for (const Crossing& crossing : crossings)
      if (!guards_.is_held(crossing.guard) && z_[crossing.guard] == 0) root_finder_.far.z[crossing.guard] = 0;
  }
  double when = root_finder_.far.tau;
  if (only_leaving && when <= 4 * epsilon * epsilon * b.tau) {
    when = 0;
    x = state_.x;
  }
  join(a, b, values.data(), std::min(window, tolerance::small * when));
  move_to(when, values);
  return Found::crossing;
}

// A guard may reach zero just where it, or another, ceases to be defined.
EventDetector::Found EventDetector::meet_wall(solvers::Stepper& step, double window) {
  root_finder_.near.tau = wall_;
  root_finder_.far.tau = beyond_wall_;
  root_finder_.near.has_x = root_finder_.far.has_x = false;
  ode_.watch(beyond_wall_, root_finder_.state_at(step, root_finder_.far).data(), z_.data());
  std::vector<double>& values = root_finder_.far.z;
  values = z_;
  if (take_state(step))
    ode_.watch(wall_, x.data(), values.data());
  else
    x = root_finder_.state_at(step, root_finder_.near);
  for (size_t i = guards_.size(); i-- > 0;) {
    if (std::isnan(z_[i])) undefined_guard = i;
    if (guards_.is_past(i, values[i]))
      crossings.push_back({i, guards_.side(i), sign_of(std::isnan(z_[i]) ? values[i] : z_[i])});
  }
  gather(window);
  if (crossings.empty()) return Found::undefined;
  for (size_t i = 0; i < guards_.size(); ++i)
    if (std::isnan(values[i])) values[i] = z()[i];
  move_to(wall_, values);
  return Found::crossing;
}

void EventDetector::gather(double window) {
  if (cursor_ > 0)
    join(samples_[cursor_ - 1], samples_[cursor_], z(), std::min(window, tolerance::small * tau()));
}

void EventDetector::join(const Sample& a, const Sample& b, const double* values, double window) {
  const size_t known = crossings.size();
  const struct {
    double operator[](size_t i) const { return now[i] + share * (after[i] - before[i]); }
    const double *now, *before, *after;
    double share;
  } later{values, a.z, b.z, window / (b.tau - a.tau)};
  for (const size_t i : guards_.where_astray(later)) {
    if (guards_.is_zero(i) || !guards_.is_past(i, later[i])) continue;
    if (std::none_of(crossings.begin(), crossings.begin() + static_cast<ptrdiff_t>(known),
                     [&](const Crossing& crossing) { return crossing.guard == i; }))
      crossings.push_back({i, guards_.side(i), static_cast<int8_t>(-guards_.side(i))});
  }
}

}  // namespace saltus::engine
