// The part of Watch that locates a change of sign, once an accepted interval is known to hold one.
#include <algorithm>

#include "engine/watch.hpp"

namespace saltus::engine {

// Sets x to the far end of the bracket. A state that changes sign within a tight one is zero, to rounding.
bool Watch::take_state(solvers::Stepper& step) {
  x = bracket_.state_at(step, bracket_.far);
  if (!bracket_.is_tight()) return false;
  const std::vector<double>& before = bracket_.state_at(step, bracket_.near);
  bool snapped = false;
  for (size_t i = 0; i < x.size(); ++i) {
    if (x[i] == 0 || sign_of(before[i]) == sign_of(x[i])) continue;
    x[i] = 0;
    snapped = true;
  }
  return snapped;
}

// A guard that grows as it nears its change of sign does not pass through zero there.
bool Watch::is_pole(solvers::Stepper& step, size_t guard) {
  const double size = std::abs(bracket_.near.z[guard]);
  if (!bracket_.is_tight() ||
      std::min(size, std::abs(bracket_.far.z[guard])) <= 1e-6 * state_.surfaces[guard].peak)
    return false;
  // Rounding alone can make it a little smaller just before, or zero, but not far smaller twice over.
  for (const double share : {1e-6, 3e-6}) {
    const double earlier = std::max(step.from, bracket_.near.tau - share * (step.to - step.from));
    step.interpolate(earlier, x_.data());
    field_.watch(earlier, x_.data(), z_.data());
    if (z_[guard] == 0 || !(std::abs(z_[guard]) < 0.01 * size)) return false;
  }
  return true;
}

Watch::Found Watch::locate(solvers::Stepper& step, double window) {
  const Sample a = samples_[cursor_], b = samples_[cursor_ + 1];
  bracket_.close(step, a.tau, a.z, b.tau, b.z, false);
  const std::vector<double>& values = bracket_.far.z;
  if (std::any_of(values.begin(), values.begin() + static_cast<ptrdiff_t>(field_.watched()),
                  [](double value) { return std::isnan(value); })) {
    add(step, bracket_.far.tau);
    return next(step, window);
  }
  bool only_leaving = true;
  for (size_t i = 0; i < field_.watched(); ++i) {
    if (!is_past(state_, i, values[i])) continue;
    const int8_t from = state_.signs[i];
    const bool on = state_.surfaces[i].on();
    only_leaving = only_leaving && on;
    crossings.push_back(
        {i, from, sign_of(values[i] != 0 ? values[i] : b.z[i]), on || !is_pole(step, i), on && from != 0});
  }
  // Those that had no side took it when the flow began, although their bands hid it until now.
  const auto departs = [&](const Crossing& c) { return c.from == 0 && state_.surfaces[c.guard].tangent; };
  if (widened_ && std::all_of(crossings.begin(), crossings.end(), departs)) {
    x = state_.x;
    begin(true);
    return Found::crossing;
  }
  if (take_state(step)) {
    field_.guards(field_.point(bracket_.far.tau, x.data()), z_.data());
    for (const Crossing& crossing : crossings)
      if (crossing.guard < field_.guard_count && z_[crossing.guard] == 0) bracket_.far.z[crossing.guard] = 0;
  }
  double when = bracket_.far.tau;
  if (only_leaving && when <= 4 * epsilon * epsilon * b.tau) {
    when = 0;
    x = state_.x;
  }
  join(a, b, values.data(), std::min(window, 1e-3 * when));
  move_to(when, values);
  return Found::crossing;
}

// A guard may reach zero just where it, or another, ceases to be defined.
Watch::Found Watch::meet_wall(solvers::Stepper& step, double window) {
  bracket_.near.tau = wall_;
  bracket_.far.tau = beyond_wall_;
  bracket_.near.has_x = bracket_.far.has_x = false;
  field_.watch(beyond_wall_, bracket_.state_at(step, bracket_.far).data(), z_.data());
  std::vector<double>& values = bracket_.far.z;
  values = z_;
  if (take_state(step))
    field_.guards(field_.point(wall_, x.data()), values.data());
  else
    x = bracket_.state_at(step, bracket_.near);
  for (size_t i = field_.watched(); i-- > 0;) {
    if (std::isnan(z_[i])) undefined_guard = i;
    if (is_past(state_, i, values[i]))
      crossings.push_back({i, state_.signs[i], sign_of(std::isnan(z_[i]) ? values[i] : z_[i])});
  }
  gather(window);
  if (crossings.empty()) return Found::undefined;
  for (size_t i = 0; i < field_.watched(); ++i)
    if (std::isnan(values[i])) values[i] = z()[i];
  move_to(wall_, values);
  return Found::crossing;
}

void Watch::gather(double window) {
  if (cursor_ > 0) join(samples_[cursor_ - 1], samples_[cursor_], z(), std::min(window, 1e-3 * tau()));
}

void Watch::join(const Sample& a, const Sample& b, const double* values, double window) {
  const double share = window / (b.tau - a.tau);
  const size_t known = crossings.size();
  for (size_t i = 0; i < field_.guard_count; ++i) {
    if (state_.surfaces[i].on() || !is_past(state_, i, values[i] + share * (b.z[i] - a.z[i]))) continue;
    if (std::none_of(crossings.begin(), crossings.begin() + static_cast<ptrdiff_t>(known),
                     [&](const Crossing& crossing) { return crossing.guard == i; }))
      crossings.push_back({i, state_.signs[i], static_cast<int8_t>(-state_.signs[i])});
  }
}

}  // namespace saltus::engine
