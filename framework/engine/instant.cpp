#include <utility>

#include "engine/run.hpp"

namespace saltus::engine {
namespace {

// Choosing one switch can bring others to their surfaces. If this many rounds do not settle them, the flow
// will end at once and the next instant goes on.
constexpr int most_rounds = 8;
// Jumps of one instant that are remembered, to name a cycle.
constexpr size_t most_remembered = 64;

}  // namespace

Run::Ending Run::instant(const Flow::End& end) {
  taken_.clear();
  jumps_ = 0;
  after_free_flow_ = end.duration > 0 && !constrained_.is_constrained();
  if (sensitivities_) sensitivities_->arrived(end.crossings);
  if (Ending ending = arrive(end)) return ending;
  if (sensitivities_) sensitivities_->ready();
  switches_.update(true);
  if (Ending ending = jump_while_due()) return ending;
  bool continued = false;
  for (size_t k = 0, count = crossings_.size(); k < count && end.duration > 0; ++k)
    if (Ending ending = record(Crossing(crossings_[k]), end.duration, continued)) return ending;
  Ending ending = continued ? jump_while_due() : std::nullopt;
  switches_.update(jumps_ == 0);
  return ending;
}

Run::Ending Run::arrive(const Flow::End& end) {
  crossings_.assign(end.crossings.begin(), end.crossings.end());
  guards_.keep_each(invariants_.check_signs(crossings_).data());

  // The margin of a hold is no guard. Nor is a rebound too small to be seen a crossing: taking it as one
  // would send the state through the surface.
  std::vector<size_t> lost;
  std::erase_if(crossings_, [&](const Crossing& c) {
    const bool is_lost = c.lost && guards_.rebounds(c.guard);
    if (is_lost) lost.push_back(c.guard);
    return is_lost || guards_.is_held(c.guard);
  });
  if (!end.handled) {
    for (const Crossing& c : crossings_) guards_.cross(c);
    enabled_.trigger(crossings_);
  }
  if (end.at_limit) schedule_.trigger(state_.t.high, state_.triggered);

  const bool switched = std::any_of(crossings_.begin(), crossings_.end(), [&](const Crossing& c) {
    return system_.layout.guards[c.guard].is_switch;
  });
  const bool constrained = constrained_.is_constrained();
  // A plain crossing has shown where each guard is heading.
  const bool is_plain =
      end.handled && !constrained &&
      std::none_of(crossings_.begin(), crossings_.end(), [](const Crossing& c) { return c.to == 0; });
  const bool on_a_surface = !is_plain && !guards_.where_zero().empty();
  if (switched || on_a_surface || zeno_.are_shrinking()) signs_.reread(GuardSigns::Cause::branch);
  if (zeno_.are_shrinking()) zeno_.note_noise();
  // A surface that has stepped away must not be followed.
  const auto is_held = [&](const Constraint& c) { return guards_.is_held(c.guard); };
  if (constrained &&
      std::all_of(constrained_.constraints().begin(), constrained_.constraints().end(), is_held))
    active_set_.project();
  for (const size_t guard : lost)
    if (guards_.is_on_surface(guard))
      if (Ending ending = pile_up(guard)) return ending;
  if (switched || on_a_surface) look_ahead(switched || constrained);
  if (!is_plain) {
    trigger_carried();
    enabled_.confirm(state_.point());
  }
  return std::nullopt;
}

void Run::look_ahead(bool moved) {
  if (system_.is_discrete()) return;
  for (int round = 0; round < most_rounds; ++round) {
    const bool changed = active_set_.resolve();
    moved = moved || changed;
    if (changed && round + 1 < most_rounds) continue;
    if (!signs_.predict(moved)) return;
    signs_.reread(GuardSigns::Cause::branch);
    moved = true;
  }
}

void Run::trigger_carried() {
  if (signs_.carried.empty()) return;
  enabled_.trigger(signs_.carried);
  enabled_.doubt_triggers();
  for (const Crossing& c : signs_.carried)
    if (std::none_of(crossings_.begin(), crossings_.end(),
                     [&](const Crossing& other) { return other.guard == c.guard; }))
      crossings_.push_back(c);
  signs_.carried.clear();
}

// Whether a jump is due only on a surface that the state is leaving, and would put back what the last one
// did. So x <= 0 and x >= 0 can be the two halves of a relay.
bool Run::only_undoes(size_t jump) {
  const saltus_point p = state_.point();
  if (jumps_ == 0 || jump == loop_.recent(0) || state_.triggered[jump] != 0 || !evaluator_.can_try_jumps() ||
      system_.in_jump_set(jump, signs_.ahead(p)))
    return false;
  trial_ = p;
  system_.jump(jump, signs_.here(p), trial_.x.data(), trial_.modes.data());
  const Trial& before = jumps_ == 1 ? arrival_ : later_;
  for (size_t i = 0; i < evaluator_.visible; ++i)
    if (!(std::abs(trial_.x[i] - before.x[i]) <=
          tolerance::drift(settings_.solver.rtol) * scales_.size(i, p.x[i])))
      return false;
  return trial_.modes == before.modes && (trial_.modes != state_.modes || before.x != state_.x);
}

[[gnu::always_inline]] inline std::optional<size_t> Run::next_jump() {
  // Each round ends a commitment or makes one.
  for (size_t round = 0;; ++round) {
    trigger_carried();
    std::optional<EnabledJumps::Due> due = enabled_.due(state_.point());
    // A commitment holds for the other jumps of its instant, but does not make one repeat against the flow.
    const auto is_it = [&](const Taken& taken) { return taken.jump == due->jump; };
    if (guards_.is_overruled() && (!due || std::any_of(taken_.begin(), taken_.end(), is_it))) {
      signs_.lift_commitments(!due);
    } else if (!due) {
      return std::nullopt;
    } else if (!due->only_ahead && round <= 2 * guards_.size() && only_undoes(due->jump)) {
      enabled_.commit_for(due->jump);
    } else {
      if (due->only_ahead) enabled_.commit_for(due->jump);
      if (state_.triggered[due->jump] == 0) invariants_.check_jump(due->jump, signs_.here(state_.point()));
      return due->jump;
    }
  }
}

Run::Ending Run::jump_while_due() {
  using Verdict = InstantLoopDetector::Verdict;
  while (true) {
    if (enabled_.at_target(state_.point())) return Termination::converged;
    require_finite();
    if (state_.j >= settings_.horizon.jumps) return Termination::jump_limit;
    std::optional<size_t> jump = next_jump();
    if (!jump) {
      const auto pair = constrained_.is_constrained() ? active_set_.due_across(state_.point()) : std::nullopt;
      if (!pair) return std::nullopt;
      active_set_.drop(pair->first);
      take(pair->first);
      if (state_.j >= settings_.horizon.jumps) continue;
      jump = pair->second;
    }
    const Verdict verdict = take(*jump);
    if (system_.layout.jumps[*jump].stops) return Termination::stopped;
    // An impact that also counts its bounces never comes back to the same state.
    const bool counts = verdict == Verdict::stagnant && settings_.zeno == ZenoPolicy::carry_on &&
                        continuation_.contact(*jump);
    if (verdict == Verdict::endless || counts)
      if (Ending ending = pile_up(std::nullopt)) return ending;
  }
}

void Run::apply_jump_map(size_t k, const Trial& before) {
  saltus_point here = signs_.here(state_.point());
  here.x = before.x.data();
  here.modes = before.modes.data();
  try {
    if (system_.memory.take != nullptr)
      system_.check(system_.memory.take(system_.self, k, &here, state_.x.data(), state_.modes.data()));
    else
      system_.jump(k, here, state_.x.data(), state_.modes.data());
    for (size_t i = 0; i < state_.modes.size(); ++i)
      if (static_cast<size_t>(state_.modes[i]) >= system_.layout.automata[i].modes.size())
        throw PluginFailure("the jump '" + system_.layout.jumps[k].name +
                            "' leads to a mode that was not declared");
  } catch (const PluginFailure&) {
    state_.x = before.x;
    state_.modes = before.modes;
    throw;
  }
}

InstantLoopDetector::Verdict Run::take(size_t k) {
  evaluator_.poll();
  const Jump& jump = system_.layout.jumps[k];
  Trial& before = jumps_++ == 0 ? arrival_ : later_;
  before = state_.point();
  const bool remembers = system_.memory.take != nullptr;
  if (!jump.silent) observers_.jumping(before.point(), remembers || constrained_.is_constrained());
  apply_jump_map(k, before);
  if (!jump.silent) ++state_.j;
  if (sensitivities_) sensitivities_->taken(k, signs_.here(before.point()));

  const bool modes_changed = state_.modes != before.modes,
             moved = modes_changed || remembers || state_.x != before.x;
  familiar_ = familiar_ && !modes_changed;
  enabled_.taken(k);
  if (modes_changed) enabled_.doubt_triggers();
  schedule_.ask(system_, state_.t.high, state_.triggered);
  scales_.moved();
  signs_.reread(modes_changed ? GuardSigns::Cause::new_modes : GuardSigns::Cause::reset);
  if (moved && !jump.silent && after_free_flow_ && evaluator_.can_try_jumps())
    signs_.land_invariants(arrival_.point(), error_control_.tolerance().rtol);
  look_ahead(moved);
  if (moved) note_rebounds();
  if (!jump.silent) observers_.jumped(k, std::exchange(flowed_, 0));

  const size_t automaton = jump.automaton >= 0 ? static_cast<size_t>(jump.automaton) : 0;
  const bool has_mode = jump.automaton >= 0 || before.modes.size() == 1;
  const Taken taken{k, has_mode ? before.modes[automaton] : -1};
  if (!jump.silent && taken_.size() < most_remembered) taken_.push_back(taken);
  // A model that has only jumped, and has no end time, is an iteration: its jump limit ends it.
  const bool iterating =
      system_.is_discrete() || (settings_.horizon.time == forever && state_.elapsed() == 0);
  if (iterating && !jump.silent) loop_.reset();
  return loop_.visit(taken, jump.trigger == SALTUS_WHEN);
}

// A guard whose rate a jump has turned back has rebounded, even if its flight will be too small to see.
void Run::note_rebounds() {
  for (const Crossing& c : crossings_) {
    if (c.from == 0 || !guards_.is_on_surface(c.guard)) continue;
    const bool turned =
        c.from * guards_.rate(c.guard) * scales_.last_flow() > tolerance::least_gap * guards_.peak(c.guard);
    if (turned || (guards_.side(c.guard) == c.from && !guards_.is_tangent(c.guard)))
      guards_.rebound(c.guard, c.from);
  }
}

void Run::require_finite() const {
  const auto diverge = [&](const std::string& reason) {
    throw Halt{Termination::diverged, evaluator_.explained(state_.point(), reason)};
  };
  for (const size_t i : numerics::where_not_finite(state_.x.data(), state_.x.size()))
    diverge("the state '" + element_name(system_.layout.states, i) + "' is not finite");
  for (const size_t i : guards_.where_status([](Status status) { return status == Status::undefined; }))
    diverge("the guard " + evaluator_.guard_name(i) + " is not defined");
}

}  // namespace saltus::engine
