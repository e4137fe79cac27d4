#include "engine/sides.hpp"

#include <algorithm>
#include <utility>

namespace saltus::engine {

Sides::Sides(const System& system, Field& field, State& state)
    : system_(system),
      field_(field),
      state_(state),
      is_located_(state.z.size()),
      here_(state.signs),
      old_signs_(state.signs),
      z_(state.z),
      f_(state.x.size()) {
  for (size_t i = 0; i < field.guard_count; ++i)
    if (is_switch(i)) switches_.push_back(i);
}

saltus_point Sides::here(saltus_point p) {
  if (located_.empty()) return p;
  std::copy(state_.signs.begin(), state_.signs.end(), here_.begin());
  for (const size_t i : located_) here_[i] = 0;
  p.signs = here_.data();
  return p;
}

void Sides::locate(size_t guard) {
  state_.surfaces[guard].land(state_.z[guard]);
  if (std::exchange(is_located_[guard], 1) == 0) located_.push_back(guard);
}

void Sides::leave() {
  for (const size_t i : located_) is_located_[i] = 0;
  located_.clear();
  moved_ = jumped_ = false;
}

void Sides::pin(size_t guard) {
  state_.signs[guard] = 0;
  state_.surfaces[guard].band = Surface::pinned;
}

void Sides::unpin(size_t guard, int8_t side) {
  state_.signs[guard] = side;
  state_.surfaces[guard].tangent = true;
  state_.surfaces[guard].land(state_.z[guard]);
  if (std::exchange(is_located_[guard], 0) != 0) std::erase(located_, guard);
}

void Sides::cross(std::span<const Crossing> crossings) {
  for (const Crossing& crossing : crossings) {
    const size_t i = crossing.guard;
    if (i == field_.guard_count) continue;  // the constraints' margin has no sign of its own
    state_.signs[i] = crossing.to;
    state_.surfaces[i].rate = 0;
    if (crossing.from != 0) state_.surfaces[i].tangent = false;
    if (crossing.at_zero) locate(i);
    switched_ = switched_ || is_switch(i);
  }
}

void Sides::read_initial() {
  std::fill_n(state_.z.begin(), field_.guard_count, not_a_number);
  read_after_jump(true, true);
}

void Sides::read_after_jump(bool modes_changed, bool state_changed) {
  reread(false);
  jumped_ = jumped_ || modes_changed || state_changed;
  moved_ = moved_ || jumped_;
  if (modes_changed) land_within_noise();
}

bool Sides::stays_on_surface(size_t guard, double value) const {
  const Surface& surface = state_.surfaces[guard];
  const double room =
      surface.band == Surface::pinned ? surface.noise + 2 * std::abs(state_.z[guard]) : surface.band;
  return std::abs(value) <= room;
}

// A guard that z_ shows to have moved by no more than its rounding has not left its surface.
void Sides::forgive_rounding() {
  bool measured = false;
  for (size_t i = 0; i < field_.guard_count; ++i) {
    Surface& surface = state_.surfaces[i];
    if (!surface.on() || std::abs(z_[i]) <= surface.band || z_[i] == inactive) continue;
    if (!std::exchange(measured, true)) field_.measure_noise(state_.point(), z_.data());
    surface.band = std::max(surface.band, surface.noise);
  }
}

// Guards may read switches, so they are read until the signs of those settle.
void Sides::reread(bool flowing) {
  std::copy(state_.signs.begin(), state_.signs.end(), old_signs_.begin());
  const auto sign_for = [&](size_t i) {
    return z_[i] == state_.z[i] || std::isnan(z_[i]) || stays_on_surface(i, z_[i]) ? old_signs_[i]
                                                                                   : sign_of(z_[i]);
  };
  bool unsettled = true;
  for (size_t pass = 0; unsettled && pass <= switches_.size(); ++pass) {
    field_.guards(state_.point(), z_.data());
    forgive_rounding();
    unsettled = false;
    for (const size_t i : switches_)
      unsettled = std::exchange(state_.signs[i], sign_for(i)) != sign_for(i) || unsettled;
  }
  for (size_t i = 0; i < field_.guard_count; ++i) {
    const bool stays = z_[i] == state_.z[i] || stays_on_surface(i, z_[i]);
    const int8_t side = sign_for(i);
    state_.z[i] = z_[i];
    if (stays) continue;
    if (flowing && side != old_signs_[i] && is_located_[i] == 0) carried.push_back({i, old_signs_[i], side});
    unpin(i, side);
    state_.surfaces[i].tangent = false;
    if (side == 0)
      locate(i);
    else
      state_.surfaces[i].band = Surface::left;
  }
  moved_ = moved_ || flowing;
  switched_ = false;
}

// A guard that has only now begun to apply may describe the surface that the state is on.
void Sides::land_within_noise() {
  field_.measure_noise(state_.point(), state_.z.data());
  for (size_t i = 0; i < field_.guard_count; ++i) {
    if (state_.surfaces[i].on() || !(std::abs(state_.z[i]) <= state_.surfaces[i].noise)) continue;
    state_.signs[i] = 0;
    locate(i);
  }
}

void Sides::widen_bands() {
  field_.measure_noise(state_.point(), state_.z.data());
  for (size_t i = 0; i < field_.guard_count; ++i) {
    Surface& surface = state_.surfaces[i];
    if (surface.on()) surface.band = std::max(surface.band, surface.noise + 2 * std::abs(state_.z[i]));
  }
}

// A rate that would not carry the guard out of its rounding is zero.
double Sides::significant(size_t guard, double rate, bool second_order) const {
  const double time = field_.rates.short_time(state_.t.high);
  return std::abs(rate) * time * (second_order ? time : 1) <= state_.surfaces[guard].noise ? 0 : rate;
}

void Sides::look_ahead() {
  if (system_.is_discrete()) return;
  if (switched_) reread(true);
  if (std::none_of(state_.surfaces.begin(), state_.surfaces.end(), [](const Surface& s) { return s.on(); }))
    return;
  widen_bands();
  if (!switches_.empty()) choose_branches();
  predict();
}

void Sides::predict() {
  wanted_.clear();
  for (size_t i = 0; i < field_.guard_count; ++i) {
    const Surface& surface = state_.surfaces[i];
    if (surface.on() && surface.band != Surface::pinned && !is_switch(i) && (moved_ || state_.signs[i] == 0))
      wanted_.push_back(i);
  }
  if (wanted_.empty()) return;
  field_.sliding.flow(state_.point(), f_.data());
  field_.rates.first(state_.point(), 1, f_.data(), wanted_, z_.data());
  for (const size_t i : wanted_) {
    const double rate = state_.surfaces[i].rate = significant(i, z_[i], false);
    state_.surfaces[i].tangent = rate == 0;
    if (sign_of(rate) == 0 && is_located_[i] == 0) continue;
    if (state_.signs[i] == 0 && is_located_[i] == 0) locate(i);
    state_.signs[i] = sign_of(rate);
  }
}

void Sides::settle(size_t guard) {
  Surface& surface = state_.surfaces[guard];
  if (!surface.on() || surface.band == Surface::pinned) return;
  const double band = std::max(surface.band, 4 * surface.peak);
  choose_branch(guard, true, true);
  reread(true);
  surface.band = std::max(surface.band, band);
  look_ahead();
}

// Each switch is chosen in turn, given the others, until none changes.
void Sides::choose_branches() {
  bool changed = true;
  for (int sweep = 0; changed && sweep < 8; ++sweep) {
    changed = false;
    bool redefined = jumped_;
    for (const size_t i : switches_) {
      if (state_.surfaces[i].on() && choose_branch(i, redefined, false)) {
        reread(true);
        changed = true;
      }
      redefined = redefined || is_located_[i] != 0;
    }
  }
}

bool Sides::choose_branch(size_t guard, bool redefined, bool settled) {
  Sliding& sliding = field_.sliding;
  const bool was_sliding = std::erase_if(sliding.constraints, [&](const Constraint& c) {
                             return c.kind == Constraint::Kind::branch && c.guard == guard;
                           }) > 0;
  if (!was_sliding && state_.surfaces[guard].band == Surface::pinned) return false;
  const int8_t old_side = state_.signs[guard];
  bool second_order = false;
  const auto motion = [&](int8_t side) {
    state_.signs[guard] = side;
    return significant(guard, sliding.normal_motion(state_.point(), guard, second_order), second_order);
  };
  double above = motion(1), below = motion(-1);
  if ((above == 0 && below == 0) || (settled && std::abs(above - below) <= 1e-3 * std::abs(above))) {
    second_order = true;
    above = motion(1);
    below = motion(-1);
  }
  // Just across the surface, the branch that was left may not be defined.
  if (std::isnan(above)) above = below;
  if (std::isnan(below)) below = above;

  if (above < 0 && below > 0) {
    pin(guard);
    sliding.constraints.push_back({Constraint::Kind::branch, guard, second_order});
    if (!was_sliding) sliding.project(state_.point(), state_.x.data());
    return !was_sliding;
  }
  int8_t side = sign_of(above + below);
  if (above > 0 && below < 0)
    side = old_side != 0 ? old_side : sign_of(motion(0));
  else if (side == 0)
    side = redefined && is_located_[guard] != 0 ? int8_t{0} : old_side;
  else if ((above == 0 || below == 0) && side != old_side && motion(0) == 0)
    side = 0;
  if (was_sliding) unpin(guard, side);
  state_.signs[guard] = side;
  return was_sliding || side != old_side;
}

}  // namespace saltus::engine
