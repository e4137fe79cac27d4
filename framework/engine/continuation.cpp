#include "engine/continuation.hpp"

#include <algorithm>

namespace saltus::engine {

using Kind = Constraint::Kind;

Continuation::Continuation(const System& system, Field& field, State& state, Sides& sides)
    : system_(system), field_(field), state_(state), sides_(sides), constraints_(field.sliding.constraints) {}

bool Continuation::mutes(size_t jump) const {
  return std::any_of(constraints_.begin(), constraints_.end(),
                     [&](const Constraint& c) { return c.kind != Kind::branch && c.jump == jump; });
}

bool Continuation::applies(const saltus_point& p, const Constraint& constraint) {
  if (constraint.kind == Kind::branch) return true;
  const auto due = [&](size_t jump, saltus_point q, auto side_of) {
    signs_.assign(q.signs, q.signs + field_.guard_count);
    for (const Constraint::Pin& pin : constraint.pins) signs_[pin.guard] = side_of(pin);
    q.signs = signs_.data();
    return system_.in_jump_set(jump, q);
  };
  const bool inwards = due(constraint.jump, p, [](const Constraint::Pin& pin) { return pin.inward; });
  if (constraint.kind == Kind::contact)
    return inwards || due(constraint.jump, p, [](const Constraint::Pin&) { return int8_t{0}; });
  return inwards && due(constraint.jump_back, field_.sliding.across(p, constraint),
                        [](const Constraint::Pin& pin) { return pin.inward_back; });
}

bool Continuation::all_apply(const saltus_point& p) {
  return std::all_of(constraints_.begin(), constraints_.end(),
                     [&](const Constraint& c) { return applies(p, c); });
}

std::optional<std::pair<size_t, size_t>> Continuation::due_across(const saltus_point& p) {
  for (const Constraint& c : constraints_) {
    if (c.kind != Kind::modes) continue;
    const saltus_point q = field_.sliding.across(p, c);
    for (size_t k = 0; k < system_.layout.jumps.size(); ++k)
      if (system_.layout.jumps[k].trigger == SALTUS_WHEN && k != c.jump_back && !mutes(k) &&
          system_.in_jump_set(k, q))
        return std::pair{c.jump, k};
  }
  return std::nullopt;
}

std::optional<Constraint> Continuation::chatter(size_t jump, size_t jump_back) {
  if (system_.is_discrete()) return std::nullopt;
  Constraint slide{Kind::modes, 0, false, jump, jump_back};
  const saltus_point p = state_.point();
  std::vector<double> x = state_.x;
  std::vector<int32_t> modes = state_.modes;
  system_.jump(jump, p, x.data(), modes.data());
  std::vector<double> x_back = x;
  std::vector<int32_t> modes_back = modes;
  system_.jump(jump_back, {p.t, p.j, x.data(), modes.data(), p.signs, p.triggered}, x_back.data(),
               modes_back.data());
  if (modes_back != state_.modes) return std::nullopt;
  for (size_t i = 0; i < x.size(); ++i)
    if (x[i] != state_.x[i] && x_back[i] == state_.x[i]) slide.other_states.emplace_back(i, x[i]);
  for (size_t i = 0; i < modes.size(); ++i)
    if (modes[i] != state_.modes[i]) slide.other_modes.emplace_back(i, modes[i]);

  // The guards that are at zero on either side, and how each side's flow moves them.
  const size_t m = field_.guard_count;
  std::vector<double> f(x.size()), f_back(x.size()), z_back(m + 1), own(m), opposed(m), back(m);
  field_.sliding.flow(p, f.data());
  const saltus_point q = field_.sliding.across(p, slide);
  system_.flow(q, f_back.data());
  field_.guards(q, z_back.data());
  field_.measure_noise(q, z_back.data());
  std::vector<size_t> candidates;
  for (size_t i = 0; i < m; ++i) {
    const Surface& surface = state_.surfaces[i];
    if (surface.on() ? surface.band != Surface::pinned : std::abs(z_back[i]) <= surface.noise)
      candidates.push_back(i);
  }
  field_.rates.first(p, 1, f.data(), candidates, own.data());
  field_.rates.first(p, 1, f_back.data(), candidates, opposed.data());
  field_.rates.first(q, 1, f_back.data(), candidates, back.data());
  bool found = false;
  for (const size_t i : candidates) {
    const bool on = state_.surfaces[i].on(), attracts = on && sign_of(own[i]) * sign_of(opposed[i]) < 0;
    if (attracts && !found) slide.guard = i;
    found = found || attracts;
    if (attracts || !on) slide.pins.push_back({i, on ? sign_of(own[i]) : state_.signs[i], sign_of(back[i])});
  }
  for (size_t i = 0; i < m; ++i)
    if (z_back[i] != state_.z[i] && std::find(candidates.begin(), candidates.end(), i) == candidates.end())
      slide.other_signs.emplace_back(i, sign_of(z_back[i]));
  if (!found || !applies(p, slide)) return std::nullopt;
  // Guards that apply on one side alone are watched from now on, so their signs stay current.
  std::erase_if(slide.other_signs, [&](const auto& entry) {
    return !slide.other_modes.empty() &&
           (state_.z[entry.first] == inactive || z_back[entry.first] == inactive);
  });
  return slide;
}

void Continuation::slide(Constraint constraint) {
  for (const Constraint::Pin& pin : constraint.pins) sides_.pin(pin.guard);
  constraints_.push_back(std::move(constraint));
  field_.guards(state_.point(), state_.z.data());
  for (size_t i = 0; i < field_.guard_count; ++i)
    if (!state_.surfaces[i].on()) state_.signs[i] = sign_of(state_.z[i]);
}

int8_t Continuation::inward_side(size_t guard, size_t jump, double acceleration) {
  if (state_.surfaces[guard].rebounds) return static_cast<int8_t>(-state_.signs[guard]);
  const int32_t trigger = system_.layout.jumps[jump].trigger;
  if (trigger == SALTUS_RISING || trigger == SALTUS_FALLING) return trigger == SALTUS_RISING ? 1 : -1;
  saltus_point p = sides_.here(state_.point());
  signs_.assign(p.signs, p.signs + field_.guard_count);
  p.signs = signs_.data();
  int side = 0;
  for (const int8_t candidate : {int8_t{-1}, int8_t{1}}) {
    signs_[guard] = candidate;
    if (system_.in_jump_set(jump, p)) side += candidate;
  }
  return side != 0 ? static_cast<int8_t>(side) : sign_of(acceleration);
}

// Guards such as the speed of approach vanish at rest together with the gap.
void Continuation::pin_companions(Constraint& contact) {
  std::vector<double> x = state_.x;
  const double length = field_.rates.short_time(state_.t.high);
  for (size_t i = 0; i < x.size(); ++i) x[i] -= length * contact.direction[i];
  field_.guards(state_.point(), state_.z.data());
  field_.guards(state_.point(state_.t.high, x.data()), z_.data());
  for (size_t i = 0; i < field_.guard_count; ++i) {
    const double change = z_[i] - state_.z[i];
    if (i != contact.guard && change != 0 && std::abs(state_.z[i]) <= 1e-6 * std::abs(change))
      contact.pins.push_back({i, sign_of(change)});
  }
  for (const Constraint::Pin& pin : contact.pins) sides_.pin(pin.guard);
}

bool Continuation::rest(size_t guard, size_t jump) {
  const saltus_point p = state_.point();
  std::vector<double> x = state_.x;
  std::vector<int32_t> modes = state_.modes;
  system_.jump(jump, p, x.data(), modes.data());
  if (system_.is_discrete() || modes != state_.modes || state_.surfaces[guard].band == Surface::pinned)
    return false;

  // A moment of free flow gives the state a small speed of approach, and the jump map shows how it is undone.
  Constraint contact{Kind::contact, guard, true, jump};
  f_.resize(x.size());
  z_.resize(state_.z.size());
  field_.sliding.flow(p, f_.data());
  field_.sliding.response(p, jump, f_.data(), -1e-3 * field_.rates.short_time(p.t), contact.impulse);
  const int8_t inward = inward_side(guard, jump, field_.sliding.normal_motion(p, guard, true));
  field_.rates.second(p, 0, contact.impulse.data(), {&guard, 1}, z_.data());
  const int8_t push = sign_of(z_[guard]);
  if (inward == 0) return false;
  if (push == 0) {
    // With no force there is nothing to hold, if the jump has already done all that it can.
    if (x != state_.x || state_.signs[guard] != 0 ||
        field_.sliding.normal_motion(p, guard, true) * inward > 0)
      return false;
    sides_.unpin(guard, static_cast<int8_t>(-inward));
    state_.surfaces[guard].rebounds = true;
    return !system_.in_jump_set(jump, sides_.here(p));
  }
  for (double& component : contact.impulse) component *= -inward * push;
  contact.pins.push_back({guard, inward});
  constraints_.push_back(std::move(contact));
  field_.sliding.project(p, state_.x.data());
  pin_companions(constraints_.back());
  return true;
}

void Continuation::remove(size_t index, bool outwards) {
  const Constraint c = std::move(constraints_[index]);
  constraints_.erase(constraints_.begin() + static_cast<ptrdiff_t>(index));
  if (c.kind == Kind::branch) return sides_.unpin(c.guard, c.weight > 0.5 ? 1 : -1);
  for (const Constraint::Pin& pin : c.pins)
    if (state_.surfaces[pin.guard].band == Surface::pinned)
      sides_.unpin(pin.guard, static_cast<int8_t>(outwards ? -pin.inward : 0));
  state_.surfaces[c.guard].rebounds = c.kind == Kind::contact && outwards;
}

void Continuation::drop(size_t jump) {
  for (size_t k = constraints_.size(); k-- > 0;)
    if (constraints_[k].kind != Kind::branch && constraints_[k].jump == jump) remove(k, false);
}

void Continuation::review(const saltus_point& before) {
  for (size_t k = constraints_.size(); k-- > 0;) {
    const Constraint& c = constraints_[k];
    const bool on = state_.surfaces[c.guard].band == Surface::pinned;
    if (c.kind == Kind::branch) {
      if (!on) constraints_.erase(constraints_.begin() + static_cast<ptrdiff_t>(k));
      continue;
    }
    double kick = 0;
    if (c.kind == Kind::contact && on) {
      field_.rates.along_flow(before, {&c.guard, 1}, z_.data());
      kick = -z_[c.guard];
      field_.rates.along_flow(state_.point(), {&c.guard, 1}, z_.data());
      kick += z_[c.guard];
      if (std::abs(kick) <= 1e-9 * std::abs(c.gain) * field_.rates.short_time(before.t)) kick = 0;
      // Kicked into the surface, it strikes it at once.
      if (kick * c.pins[0].inward > 0 && system_.layout.jumps[c.jump].trigger != SALTUS_WHEN)
        state_.triggered[c.jump] = 1;
    }
    if (!on || kick != 0 || !applies(state_.point(), c)) remove(k, false);
  }
}

std::optional<Continuation::Release> Continuation::release() {
  if (constraints_.empty()) return std::nullopt;
  for (size_t k = 0; k < constraints_.size(); ++k) {
    if (applies(state_.point(), constraints_[k])) continue;
    remove(k, false);
    return Release{};
  }
  f_.resize(state_.x.size());
  if (!((state_.z.back() = field_.sliding.flow(state_.point(), f_.data())) <= 0)) return std::nullopt;
  const auto weakest =
      std::min_element(constraints_.begin(), constraints_.end(),
                       [](const Constraint& a, const Constraint& b) { return a.margin < b.margin; });
  Release release;
  if (weakest->kind == Kind::modes && weakest->weight > 0.5) release = {weakest->jump, weakest->pins};
  remove(static_cast<size_t>(weakest - constraints_.begin()), true);
  return release;
}

}  // namespace saltus::engine
