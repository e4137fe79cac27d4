#include "engine/events/guard_states.hpp"

#include <algorithm>
#include <utility>

namespace saltus::engine {
namespace {

Status status_on(int8_t side) { return side < 0 ? Status::below : Status::above; }

}  // namespace

void GuardStates::become(size_t i, Status status, int8_t side) {
  guards_[i] = {.listed = guards_[i].listed};
  statuses_[i] = status;
  signs_[i] = side;
}

void GuardStates::arrive(size_t i) {
  guards_[i].at_zero = true;
  if (!std::exchange(guards_[i].listed, true)) arrivals_.push_back(i);
}

inline void GuardStates::take_values(size_t first, size_t last, const double* z, bool noise_still_holds) {
  constexpr double pole = 1e300;
  numerics::each(last - first,
                 [z = z + first, values = values_.data() + first, peaks = peaks_.data() + first](size_t i) {
                   const double size = std::abs(values[i] = z[i]);
                   peaks[i] = std::max(peaks[i], size < pole ? size : 0);
                 });
  if (!noise_still_holds)
    numerics::each(last - first, [noises = noises_.data() + first](size_t i) { noises[i] = 0; });
}

void GuardStates::follow(const double* z, bool noise_still_holds) {
  size_t first = 0;
  for (const size_t i : where_status([](Status status) { return !has_side(status); })) {
    take_values(std::exchange(first, i + 1), i, z, noise_still_holds);
    if (is_on_surface(i)) {
      widen(i, noises_[i]);
      if (signs_[i] * z[i] > band(i)) become(i, status_on(signs_[i]), signs_[i]);
    } else if (status(i) == Status::inactive) {
      // A plugin that does not say which guards apply has just shown that this one does.
      if (z[i] == placeholder) continue;
      statuses_[i] = Status::above;
    }
    if (!is_held(i)) take_values(i, i + 1, z, noise_still_holds || is_on_surface(i));
  }
  take_values(first, size(), z, noise_still_holds);
}

void GuardStates::cross(const Crossing& crossing) {
  const size_t i = crossing.guard;
  if (!crossing.at_zero) return become(i, status_on(crossing.to), crossing.to);
  const bool tangent = crossing.from == 0 && guards_[i].tangent;
  land(i, values_[i], 0, true);
  signs_[i] = crossing.to;
  guards_[i].tangent = tangent;
}

void GuardStates::deactivate(size_t i) {
  become(i, Status::inactive, placeholder);
  values_[i] = placeholder;
}

void GuardStates::place(size_t i, double z) {
  if (std::isnan(z))
    become(i, Status::undefined, placeholder);
  else
    become(i, status_on(sign_of(z)), sign_of(z));
  values_[i] = z;
}

void GuardStates::land(size_t i, double z, double band, bool arrives) {
  become(i, Status::on_surface, 0);
  guards_[i].band = band;
  keep(i, z);
  if (arrives) arrive(i);
}

void GuardStates::keep(size_t i, double z) {
  values_[i] = z;
  if (is_held(i)) guards_[i].band = 0;
  if (is_zero(i)) widen(i, noises_[i] + 2 * std::abs(z));
}

void GuardStates::keep_each(const double* z) {
  numerics::each(size(),
                 [=, statuses = statuses_.data(), signs = signs_.data(), values = values_.data()](size_t i) {
                   const double value = z[i], before = values[i];
                   const bool is_sided = has_side(statuses[i]), agrees = signs[i] * value > 0;
                   values[i] = is_sided && agrees ? value : before;
                 });
  for (const size_t i : where_zero())
    if (!std::isnan(z[i])) keep(i, z[i]);
}

void GuardStates::widen(size_t i, double band) { guards_[i].band = std::max(guards_[i].band, band); }

void GuardStates::head(size_t i, const Heading& heading) {
  Guard& guard = guards_[i];
  // One that has stayed on its surface until now is still at zero.
  if (signs_[i] == 0 && heading.side != 0 && !guard.commitment && !passed_) arrive(i);
  guard.rebounds = guard.rebounds && heading.side == signs_[i];
  signs_[i] = heading.side;
  guard.rate = heading.rate;
  guard.tangent = heading.tangent;
  widen(i, heading.band);
}

void GuardStates::rebound(size_t i, int8_t side) {
  signs_[i] = side;
  guards_[i].rebounds = true;
}

void GuardStates::hold(size_t i) {
  become(i, Status::held, 0);
  keep(i, values_[i]);
}

void GuardStates::release(size_t i, int8_t side) {
  land(i, values_[i], 0, side == 0);
  signs_[i] = side;
  guards_[i].tangent = true;
  passed_ = passed_ || side != 0;
}

void GuardStates::commit(size_t i) {
  guards_[i].at_zero = false;
  guards_[i].commitment = signs_[i];
  passed_ = true;
}

bool GuardStates::is_overruled() const {
  return std::any_of(arrivals_.begin(), arrivals_.end(),
                     [&](size_t i) { return guards_[i].commitment.value_or(signs_[i]) != signs_[i]; });
}

void GuardStates::lift_commitments() {
  for (const size_t i : arrivals_)
    if (guards_[i].commitment != signs_[i]) guards_[i].commitment.reset();
}

void GuardStates::end_instant() {
  for (const size_t i : arrivals_) {
    guards_[i].at_zero = guards_[i].listed = false;
    guards_[i].commitment.reset();
  }
  arrivals_.clear();
  passed_ = false;
}

}  // namespace saltus::engine
