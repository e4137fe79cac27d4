#include "engine/contacts/continuation.hpp"

namespace saltus::engine {
namespace {

// A push must be far more than what is left of the last bounce.
constexpr double push_share = 10 * tolerance::small;

bool is_edge(const Jump& jump) {
  return jump.trigger == SALTUS_RISING || jump.trigger == SALTUS_FALLING || jump.trigger == SALTUS_CROSSING;
}

}  // namespace

Continuation::Continuation(Evaluator& evaluator, Scales& scales, LieDerivatives& lie, ConstrainedFlow& flow,
                           SignViews& views, const State& state)
    : evaluator_(evaluator),
      system_(evaluator.system),
      scales_(scales),
      lie_(lie),
      flow_(flow),
      views_(views),
      state_(state),
      trial_(state),
      jumped_(state),
      f_(state.x.size()),
      z_(state.guards.size()) {}

// Leaves the result in jumped_, and says whether the modes are the same.
bool Continuation::try_jump(size_t jump, const Trial& from) {
  jumped_ = from.point();
  system_.jump(jump, from.point(), jumped_.x.data(), jumped_.modes.data());
  return jumped_.modes == from.modes;
}

bool Continuation::is_due(const saltus_point& p, size_t jump, const Branch& branch) {
  branch.apply_to(trial_ = p);
  const Jump& declared = system_.layout.jumps[jump];
  const int8_t side = is_edge(declared) ? trial_.signs[declared.guard] : int8_t{0};
  const bool triggered = declared.trigger == SALTUS_WHEN ||
                         (side > 0 && declared.trigger != SALTUS_FALLING) ||
                         (side < 0 && declared.trigger != SALTUS_RISING);
  return triggered && system_.in_jump_set(jump, trial_.point());
}

bool Continuation::applies(const saltus_point& p, const Constraint& c) {
  return is_due(p, c.jump, c.lower) && (c.is_contact() || is_due(p, c.jump_back, c.upper));
}

std::optional<size_t> Continuation::due_across(const saltus_point& p, const Constraint& slide) {
  slide.upper.apply_to(trial_ = p);
  for (size_t k = 0; k < system_.layout.jumps.size(); ++k) {
    const auto stands_for = [&](const Constraint& c) {
      return c.kind != Constraint::Kind::branch && (c.jump == k || (!c.is_contact() && c.jump_back == k));
    };
    if (system_.layout.jumps[k].trigger == SALTUS_WHEN &&
        std::none_of(flow_.constraints().begin(), flow_.constraints().end(), stands_for) &&
        system_.in_jump_set(k, trial_.point()))
      return k;
  }
  return std::nullopt;
}

void Continuation::rebuild(Constraint& c) {
  const saltus_point p = state_.point();
  if (!c.is_contact()) {
    c.lower = views_.beside(p, c.guard, c.inward, false);
    c.upper = views_.beside(p, c.guard, static_cast<int8_t>(-c.inward), false, c.upper);
    return;
  }
  c.lower = views_.beside(p, c.guard, c.due_side, false);
  c.lower.followers.clear();
  // The push decides guards such as the speed of approach, which are zero at rest.
  c.lower.apply_to(trial_ = p);
  views_.complete(trial_);
  z_ = views_.values();
  for (size_t i = 0; i < f_.size(); ++i) trial_.x[i] += c.push[i];
  views_.complete(trial_);
  const auto is_decided = [&](size_t i) { return std::abs(views_.values()[i] - z_[i]) > std::abs(z_[i]); };
  for (size_t i = 0; i < z_.size(); ++i)
    if (views_.applies(i) && is_decided(i)) c.lower.signs.emplace_back(i, trial_.signs[i]);
  std::erase_if(c.lower.own_guards, [&](const auto& entry) { return is_decided(entry.first); });
}

// Those whose change by the jump depends on the state. There are none if it changes a mode.
std::vector<size_t> Continuation::responsive_states(size_t jump) {
  if (!try_jump(jump, trial_ = state_.point())) return {};
  const std::vector<double> at_rest = jumped_.x;
  std::vector<bool> responds(evaluator_.visible);
  for (const double sign : {1.0, -1.0}) {
    trial_ = state_.point();
    for (size_t i = 0; i < responds.size(); ++i)
      trial_.x[i] += sign * push_share * uneven(i, 0) * scales_.size(i, state_.x[i]);
    views_.complete(trial_);
    try_jump(jump, trial_);
    for (size_t i = 0; i < responds.size(); ++i) {
      const double push = trial_.x[i] - state_.x[i];
      if (std::abs(jumped_.x[i] - at_rest[i] - push) > tolerance::negligible * std::abs(push))
        responds[i] = true;
    }
  }
  std::vector<size_t> states;
  for (size_t i = 0; i < responds.size(); ++i)
    if (responds[i]) states.push_back(i);
  return states;
}

// The gradient, in these states, of the guard or of its rate. For the rate it leaves out those that the guard
// reads, since an impact changes a velocity and not a position.
bool Continuation::find_push(Constraint& contact, std::span<const size_t> states) {
  const saltus_point p = state_.point();
  const std::span<const size_t> guard(&contact.guard, 1);
  contact.push.assign(f_.size(), 0);
  std::fill(f_.begin(), f_.end(), 0);
  for (const size_t i : states) {
    f_[i] = scales_.size(i, p.x[i]);
    lie_.first(p, 0, f_.data(), guard, z_.data());
    const bool is_position = z_[contact.guard] != 0;
    if (contact.second_order && !is_position) lie_.second(p, 0, f_.data(), guard, z_.data());
    if (contact.second_order != is_position) contact.push[i] = z_[contact.guard];
    f_[i] = 0;
  }
  const double steepest = largest_magnitude(contact.push);
  if (!std::isnormal(steepest)) return false;
  for (const size_t i : states)
    contact.push[i] *= contact.inward * push_share * scales_.size(i, p.x[i]) / steepest;
  return true;
}

// What the constraint's direction acts on, measured inwards.
double Continuation::inward_motion(const Constraint& c, const Trial& at) {
  c.second_order ? lie_.along_flow(at.point(), {&c.guard, 1}, z_.data())
                 : evaluator_.guards(at.point(), z_.data());
  return c.inward * z_[c.guard];
}

bool Continuation::undoes_push(const Constraint& contact) {
  const auto undoes = [&] {
    const double before = inward_motion(contact, trial_);
    return try_jump(contact.jump, trial_) &&
           (before <= 0 || inward_motion(contact, jumped_) <= tolerance::small * before);
  };
  contact.lower.apply_to(trial_ = state_.point());
  for (size_t i = 0; i < f_.size(); ++i) trial_.x[i] += contact.push[i];
  if (!undoes()) return false;
  // A reset to a fixed value undoes a push, but does not follow a surface that moves.
  contact.lower.apply_to(trial_ = state_.point());
  flow_.flow(state_.point(), f_.data());
  const double moment = push_share * scales_.time();
  trial_.t += moment;
  for (size_t i = 0; i < f_.size(); ++i) trial_.x[i] += moment * f_[i];
  return contact.second_order || undoes();
}

std::optional<Constraint> Continuation::contact(size_t jump) {
  if (system_.is_discrete() || !evaluator_.can_try_jumps()) return std::nullopt;
  const Jump& declared = system_.layout.jumps[jump];
  const std::vector<size_t> states = responsive_states(jump);
  const saltus_point p = state_.point();
  for (const bool second_order : {true, false}) {
    for (size_t guard = 0; guard < z_.size() && !states.empty(); ++guard) {
      if (!state_.guards.is_on_surface(guard) || (is_edge(declared) && guard != declared.guard)) continue;
      for (const auto& [inward, due_side] : {std::pair<int8_t, int8_t>{-1, -1}, {1, 1}, {-1, 0}, {1, 0}}) {
        // A jump on either crossing is an impact from the side that the state has rebounded to.
        if (declared.trigger == SALTUS_CROSSING &&
            (!state_.guards.rebounds(guard) || inward == p.signs[guard]))
          continue;
        Constraint c{.kind = Constraint::Kind::contact,
                     .guard = guard,
                     .inward = inward,
                     .second_order = second_order,
                     .jump = jump,
                     .due_side = due_side};
        if (!find_push(c, states)) break;
        rebuild(c);
        Branch outside = c.lower;
        outside.signs.emplace_back(guard, -inward);
        if (applies(p, c) && (is_edge(declared) || !is_due(p, jump, outside)) && undoes_push(c)) return c;
      }
    }
  }
  return std::nullopt;
}

bool Continuation::attracts(const Constraint& slide) {
  const saltus_point p = state_.point();
  const auto inward_rate = [&](const Branch& branch) {
    branch.apply_to(trial_ = p);
    flow_.flow(trial_.point(), f_.data());
    lie_.first(p, 1, f_.data(), {&slide.guard, 1}, z_.data());
    return slide.inward * z_[slide.guard];
  };
  return inward_rate(slide.lower) > 0 && inward_rate(slide.upper) < 0;
}

std::optional<Constraint> Continuation::chatter(size_t jump, size_t jump_back, bool second_order) {
  if (system_.is_discrete() || !evaluator_.can_try_jumps()) return std::nullopt;
  const saltus_point p = state_.point();
  try_jump(jump, trial_ = p);
  try_jump(jump_back, trial_ = jumped_.point());
  if (jumped_.modes != state_.modes) return std::nullopt;
  Branch other;
  for (size_t i = 0; i < f_.size(); ++i)
    if (trial_.x[i] != state_.x[i] && jumped_.x[i] == state_.x[i]) other.states.emplace_back(i, trial_.x[i]);
  for (size_t i = 0; i < state_.modes.size(); ++i)
    if (trial_.modes[i] != state_.modes[i]) other.modes.emplace_back(i, trial_.modes[i]);
  if (other.states.empty() && other.modes.empty()) return std::nullopt;

  for (size_t guard = 0; guard < z_.size(); ++guard) {
    if (!state_.guards.is_on_surface(guard)) continue;
    for (const int8_t inward : {int8_t{-1}, int8_t{1}}) {
      Constraint c{.kind = Constraint::Kind::modes,
                   .guard = guard,
                   .inward = inward,
                   .second_order = second_order,
                   .upper = other,
                   .jump = jump,
                   .jump_back = jump_back};
      rebuild(c);
      // Each jump is due on its own side of this one surface, and not on the other.
      if (applies(p, c) && !is_due(p, jump, views_.beside(p, guard, static_cast<int8_t>(-inward), false)) &&
          !is_due(p, jump_back, views_.beside(p, guard, inward, false, other)) &&
          (second_order || attracts(c)))
        return c;
    }
  }
  return std::nullopt;
}

bool Continuation::has_vanished(size_t jump) {
  const saltus_point p = state_.point();
  if (!evaluator_.can_try_jumps() || !try_jump(jump, trial_ = p)) return false;
  // What it still changes by much, such as a counter, must not be read by the flow.
  for (size_t i = 0; i < f_.size(); ++i)
    if (std::abs(jumped_.x[i] - p.x[i]) <= tolerance::small * scales_.size(i, p.x[i])) jumped_.x[i] = p.x[i];
  views_.complete(jumped_);
  std::vector<double> after(f_.size());
  evaluator_.flow(p, f_.data());
  evaluator_.flow(jumped_.point(), after.data());
  return after == f_;
}

}  // namespace saltus::engine
