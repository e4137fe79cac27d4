#include "engine/contacts/active_set.hpp"

namespace saltus::engine {
namespace {

// The guard of a constraint, and those that follow it.
template <class Visit>
void for_each_guard(const Constraint& c, Visit visit) {
  visit(c.guard);
  for (const size_t i : c.lower.followers) visit(i);
}

int8_t sign_in(const Branch& branch, size_t guard) {
  for (const auto& [i, sign] : branch.signs)
    if (i == guard) return sign;
  return 0;
}

// The sign of one of a constraint's guards where its own guard is on this side.
int8_t sign_beside(const Constraint& c, size_t guard, int8_t side) {
  if (side == 0) return 0;
  if (c.kind == Constraint::Kind::branch) return sign_in(side < 0 ? c.lower : c.upper, guard);
  return guard == c.guard ? side : static_cast<int8_t>(sign_in(c.lower, guard) * side * c.inward);
}

void choose_side(const Constraint& c, int8_t side, Trial& trial) {
  if (c.kind == Constraint::Kind::branch && side != 0) return (side < 0 ? c.lower : c.upper).apply_to(trial);
  for_each_guard(c, [&](size_t i) { trial.signs[i] = sign_beside(c, i, side); });
}

}  // namespace

ActiveSet::ActiveSet(Parts parts, const SolverSettings& solver, State& state)
    : parts_(parts),
      solver_(solver),
      state_(state),
      guards_(state.guards),
      flow_(parts.flow),
      analysis_(parts.evaluator, parts.scales, parts.lie, parts.views, parts.predictor, state),
      base_(state),
      chosen_(state),
      last_impacts_(guards_.size()),
      z_(guards_.size()) {
  for (size_t i = 0; i < guards_.size(); ++i)
    if (parts.evaluator.system.layout.guards[i].is_branch()) branches_.push_back(i);
}

bool ActiveSet::mutes(size_t jump) const {
  return std::any_of(flow_.constraints().begin(), flow_.constraints().end(), [&](const Constraint& c) {
    return c.kind != Constraint::Kind::branch && c.jump == jump;
  });
}

bool ActiveSet::all_apply(const saltus_point& p) {
  return std::all_of(flow_.constraints().begin(), flow_.constraints().end(), [&](const Constraint& c) {
    return c.kind == Constraint::Kind::branch || parts_.continuation.applies(p, c);
  });
}

std::optional<std::pair<size_t, size_t>> ActiveSet::due_across(const saltus_point& p) {
  for (const Constraint& c : flow_.constraints())
    if (c.kind == Constraint::Kind::modes)
      if (const std::optional<size_t> jump = parts_.continuation.due_across(p, c))
        return std::pair{c.jump, *jump};
  return std::nullopt;
}

void ActiveSet::project() {
  constexpr int newton_steps = 2;
  for (int step = 0; step < newton_steps; ++step) flow_.project(state_.point(), state_.x.data());
  parts_.signs.reread(GuardSigns::Cause::projection);
}

// What is left of an accumulation is as small as the square root of the tolerance, in a velocity.
bool ActiveSet::project_nearby(std::optional<double> reach) {
  base_ = state_.point();
  flow_.project(base_.point(), base_.x.data());
  const double allowed = reach.value_or(std::max(10 * tolerance::small, 100 * std::sqrt(solver_.rtol)));
  for (size_t i = 0; i < base_.x.size(); ++i)
    if (!(std::abs(base_.x[i] - state_.x[i]) <= allowed * parts_.scales.size(i, state_.x[i]))) return false;
  project();
  return true;
}

bool ActiveSet::add(Constraint constraint, std::optional<double> reach) {
  const std::vector<Constraint> before = flow_.constraints();
  std::vector<Constraint> after = before;
  after.push_back(constraint);
  GuardStates::Checkpoint checkpoint = guards_.checkpoint();
  for_each_guard(constraint, [&](size_t i) {
    if (guards_.is_zero(i)) guards_.hold(i);
  });
  flow_.impose(state_.point(), std::move(after));
  if (project_nearby(reach)) {
    if (constraint.is_contact()) last_impacts_[constraint.guard] = constraint.jump;
    return true;
  }
  guards_.roll_back(std::move(checkpoint));
  flow_.impose(state_.point(), before);
  return false;
}

void ActiveSet::let_go(const Constraint& constraint) {
  for_each_guard(constraint, [&](size_t i) {
    if (guards_.is_held(i)) guards_.release(i, 0);
  });
}

void ActiveSet::drop(size_t jump) {
  std::vector<Constraint> others;
  for (const Constraint& c : flow_.constraints()) {
    if (c.kind == Constraint::Kind::modes && c.jump == jump)
      let_go(c);
    else
      others.push_back(c);
  }
  flow_.impose(state_.point(), std::move(others));
}

// Whether a contact or a slide still stands for its jumps. If not, it is let go.
bool ActiveSet::survives(Constraint& c) {
  const saltus_point p = state_.point();
  const Constraint before = c;
  bool stands = guards_.is_held(c.guard), kicked = false;
  if (stands) {
    parts_.continuation.rebuild(c);
    stands = parts_.continuation.applies(p, c);
  }
  if (stands && c.second_order) {
    parts_.lie.along_flow(p, {&c.guard, 1}, z_.data());
    const double rate = z_[c.guard];
    parts_.lie.second(p, 0, c.direction.data(), {&c.guard, 1}, z_.data());
    kicked = !flight_is_invisible(rate, z_[c.guard], guards_.band(c.guard), parts_.scales.least_gap());
  }
  if (stands && !kicked) return true;
  let_go(before);
  // Kicked into the surface, it strikes it at once.
  if (kicked && c.is_contact()) guards_.rebound(c.guard, static_cast<int8_t>(-c.inward));
  return false;
}

void ActiveSet::add_switches(std::vector<Switch> switches) {
  analysis_.classify(base_.point(), switches);
  for (Switch& one : switches) {
    const size_t guard = one.constraint.guard;
    if (one.has_weight && !one.constraint.second_order && one.branch_rates[0] < 0 &&
        one.branch_rates[1] > 0 && switches.size() == 1)
      parts_.warnings.add("the motion is not unique: both branches lead away from " +
                          parts_.evaluator.guard_name(guard) + ", and the run follows one of the solutions");
    const Role role = one.has_weight ? Role::weighted : Role::unweighted;
    // Where the answer is not unique, it keeps the side that it has.
    const int8_t side =
        guards_.side(guard) != 0 && one.has_weight ? guards_.side(guard) : sign_of(one.own_rate);
    one.constraint.weight = side > 0 ? 1 : 0;
    candidates_.push_back(
        {std::move(one.constraint), one.may_stay ? Role::staying : role, role, false, {side}});
  }
}

// Imposes the candidates that hold, and leaves the signs of all in chosen_.
void ActiveSet::solve() {
  chosen_ = base_.point();
  std::vector<Constraint> constraints;
  for (Candidate& candidate : candidates_) {
    candidate.held = false;
    if (candidate.role == Role::weighted) constraints.push_back(candidate.constraint);
    if (candidate.role == Role::unweighted)
      choose_side(candidate.constraint, candidate.heading.side, chosen_);
  }
  flow_.impose(chosen_.point(), std::move(constraints));
  if (!flow_.is_constrained()) return;
  if (!flow_.choose_weights(chosen_.point()))
    throw Halt{Termination::solver_failure,
               "no forces that push can keep the state out of all the surfaces that it rests on"};
  constraints.clear();
  size_t k = 0;
  for (Candidate& candidate : candidates_) {
    if (candidate.role != Role::weighted) continue;
    const Constraint& c = flow_.constraints()[k];
    candidate.held = flow_.holds(k++);
    candidate.heading.side =
        candidate.held ? int8_t{0} : static_cast<int8_t>(c.weight > 0.5 ? c.inward : -c.inward);
    candidate.held ? constraints.push_back(c) : choose_side(c, candidate.heading.side, chosen_);
  }
  if (constraints.size() < k) flow_.impose(chosen_.point(), std::move(constraints));
}

// Returns false if a switch that was to stay does not, so that the problem has changed.
bool ActiveSet::find_headings() {
  wanted_.clear();
  for (const Candidate& candidate : candidates_)
    if (!candidate.held) wanted_.push_back(candidate.constraint.guard);
  const std::span<const Heading> headings = parts_.predictor.predict(chosen_.point(), wanted_);
  bool consistent = true;
  size_t k = 0;
  for (Candidate& candidate : candidates_) {
    if (candidate.held) continue;
    const int8_t chosen = candidate.heading.side;
    candidate.heading = headings[k++];
    if (candidate.role == Role::staying && candidate.heading.side != 0) {
      candidate.role = candidate.fallback;
      consistent = false;
    } else if (candidate.role == Role::weighted && candidate.heading.side != chosen) {
      candidate.heading = {chosen, candidate.heading.rate, true};
    }
  }
  return consistent;
}

bool ActiveSet::apply() {
  bool changed = false;
  for (const Candidate& candidate : candidates_) {
    const Constraint& c = candidate.constraint;
    for_each_guard(c, [&](size_t i) {
      if (!guards_.is_zero(i)) return;
      const bool was_held = guards_.is_held(i);
      const int8_t before = guards_.side(i);
      Heading heading = candidate.heading;
      heading.side = sign_beside(c, i, heading.side);
      if (i != c.guard) heading = {heading.side, 0, true};
      if (candidate.held) {
        guards_.hold(i);
      } else {
        if (was_held) guards_.release(i, heading.side);
        parts_.signs.head(i, heading);
      }
      changed = changed || was_held != candidate.held || before != guards_.side(i);
    });
    if (candidate.held || c.kind == Constraint::Kind::branch) continue;
    if (c.is_contact()) guards_.rebound(c.guard, candidate.heading.side);
    // A slide that ends in its other mode gets there by its jump.
    if (candidate.heading.side == c.inward)
      parts_.signs.carried.push_back({c.guard, static_cast<int8_t>(-c.inward), c.inward});
  }
  return changed;
}

void ActiveSet::warn_if_ambiguous() {
  if (flow_.constraints().size() < 2) return;
  const saltus_point p = state_.point();
  flow_.margins(p, z_.data());
  std::vector<size_t> guards = flow_.ambiguous();
  if (flow_.is_coupled()) {
    guards.clear();
    for (const Constraint& c : flow_.constraints())
      if (!c.is_contact()) guards.push_back(c.guard);
  }
  std::string names;
  for (const size_t guard : guards)
    names += (names.empty() ? "" : " and ") + parts_.evaluator.guard_name(guard);
  if (!guards.empty())
    parts_.warnings.add("the motion is not unique where " + names +
                        " hold together, and the run follows one of the solutions");
}

bool ActiveSet::resolve() {
  bool changed = false;
  candidates_.clear();
  for (Constraint c : flow_.constraints()) {
    if (c.kind == Constraint::Kind::branch) continue;
    if (survives(c))
      candidates_.push_back({std::move(c)});
    else
      changed = true;
  }
  // A guard that followed a switch which has gone is on its own again.
  for (const Constraint& c : flow_.constraints())
    if (c.kind == Constraint::Kind::branch && !guards_.is_held(c.guard)) let_go(c);
  wanted_.clear();
  for (const size_t i : branches_)
    if (guards_.is_zero(i)) wanted_.push_back(i);
  for (const Candidate& candidate : candidates_)
    for_each_guard(candidate.constraint, [&](size_t i) { std::erase(wanted_, i); });
  if (wanted_.empty() && !flow_.is_constrained()) return false;

  base_ = state_.point();
  for (const size_t i : wanted_) base_.signs[i] = 0;
  if (parts_.views.has_several_switches()) parts_.views.complete(base_);
  // One may apply only on a side of another.
  std::erase_if(wanted_, [&](size_t i) { return base_.signs[i] != 0; });
  std::vector<Switch> switches = analysis_.find(base_.point(), wanted_);
  const bool alone = switches.size() == 1 && !flow_.is_constrained();
  if (const std::optional<Heading> heading = alone ? analysis_.transversal(switches[0]) : std::nullopt) {
    candidates_.push_back(
        {std::move(switches[0].constraint), Role::unweighted, Role::unweighted, false, *heading});
  } else {
    add_switches(std::move(switches));
    do solve();
    while (!find_headings());
  }
  const bool holds_more =
      std::any_of(candidates_.begin(), candidates_.end(), [&](const Candidate& candidate) {
        return candidate.held && !guards_.is_held(candidate.constraint.guard);
      });
  changed = apply() || changed;
  if (changed) parts_.signs.reread(GuardSigns::Cause::branch);
  if (holds_more && !project_nearby())
    throw Halt{Termination::solver_failure, "the surfaces that should hold the state are not where it is"};
  if (changed) warn_if_ambiguous();
  return changed;
}

}  // namespace saltus::engine
