#include "engine/events/guard_states.hpp"

#include <algorithm>
#include <utility>

namespace saltus::engine {
namespace {

Status status_on(int8_t side) { return side < 0 ? Status::below : Status::above; }

}  // namespace

void GuardStates::become(size_t i, Status status, int8_t side) {
  Guard& guard = guards_[i];
  guard = {.status = status, .listed = guard.listed, .noise = guard.noise, .peak = guard.peak};
  signs_[i] = side;
}

void GuardStates::arrive(size_t i) {
  guards_[i].at_zero = true;
  if (!std::exchange(guards_[i].listed, true)) arrivals_.push_back(i);
}

void GuardStates::follow(const double* z, bool noise_still_holds) {
  constexpr double pole = 1e300;
  for (size_t i = 0; i < size(); ++i) {
    Guard& guard = guards_[i];
    if (guard.status == Status::held) continue;
    const double value = values_[i] = z[i];
    if (guard.status == Status::on_surface) {
      guard.band = std::max(guard.band, guard.noise);
      if (signs_[i] * value > guard.band) become(i, status_on(signs_[i]), signs_[i]);
    } else if (guard.status == Status::inactive) {
      // A plugin that does not say which guards apply has just shown that this one does.
      if (value == placeholder) continue;
      guard.status = Status::above;
    }
    if (std::abs(value) < pole) guard.peak = std::max(guard.peak, std::abs(value));
    if (!noise_still_holds && guard.status != Status::on_surface) guard.noise = 0;
  }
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
  Guard& guard = guards_[i];
  if (guard.status == Status::held) guard.band = 0;
  if (is_zero(i)) widen(i, guard.noise + 2 * std::abs(z));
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
