#include "engine/events/enabled_jumps.hpp"

namespace saltus::engine {

EnabledJumps::EnabledJumps(const System& system, Priority priority, State& state, GuardSigns& signs,
                           const ActiveSet& active_set)
    : system_(system), priority_(priority), state_(state), signs_(signs), active_set_(active_set) {
  for (size_t k = 0; k < system.layout.jumps.size(); ++k) {
    const Jump& jump = system.layout.jumps[k];
    if (jump.trigger == SALTUS_RISING || jump.trigger == SALTUS_FALLING || jump.trigger == SALTUS_CROSSING)
      edges_.emplace_back(jump.guard, k);
    has_sets_ = has_sets_ || jump.trigger == SALTUS_WHEN;
    const bool is_known = jump.trigger == SALTUS_WHEN && system.prerequisites.of_jump != nullptr;
    prerequisites_.push_back(is_known ? system.prerequisites.of_jump(system.self, k) : SignTest{});
  }
  std::sort(edges_.begin(), edges_.end());
}

void EnabledJumps::trigger(std::span<const Crossing> crossings) {
  for (const Crossing& crossing : crossings) {
    if (crossing.from == 0 || !crossing.at_zero) continue;
    auto edge = std::lower_bound(edges_.begin(), edges_.end(), std::pair{crossing.guard, size_t{0}});
    for (; edge != edges_.end() && edge->first == crossing.guard; ++edge)
      if (system_.layout.jumps[edge->second].trigger != (crossing.from < 0 ? SALTUS_FALLING : SALTUS_RISING))
        state_.triggered[edge->second] = 1;
  }
}

void EnabledJumps::confirm(const saltus_point& p) {
  confirmed_ = true;
  chosen_.clear();
  for (const size_t k : where_triggered()) {
    if (!system_.in_jump_set(k, signs_.here(p))) chosen_.push_back(k);
  }
  for (const size_t k : chosen_) state_.triggered[k] = 0;
}

std::optional<EnabledJumps::Due> EnabledJumps::due(const saltus_point& p) {
  if (!has_sets_ && where_triggered().empty()) return std::nullopt;
  const saltus_point here = signs_.here(p), ahead = signs_.ahead(p);
  const bool sets_count = priority_ == Priority::jump || !system_.in_flow_set(p);
  // Bookkeeping comes first, but must not move the instant on before the jumps that are due in it.
  std::optional<Due> waiting;
  const SignTest* const tests = prerequisites_.data();
  for (size_t k = 0, count = prerequisites_.size(); k < count; ++k) {
    if (!tests[k].passes(here.signs) && !tests[k].passes(ahead.signs)) continue;
    const Jump& jump = system_.layout.jumps[k];
    if (state_.triggered[k] != 0) {
      // It lapses if its mode has been left, or its partners are no longer ready.
      const bool time_is_chosen = jump.trigger == SALTUS_AT && jump.times.empty();
      if ((confirmed_ && jump.label == 0 && !time_is_chosen) || system_.in_jump_set(k, here)) return Due{k};
      state_.triggered[k] = 0;
    } else if (jump.trigger == SALTUS_WHEN && (sets_count || jump.urgent)) {
      const bool holds = system_.in_jump_set(k, here);
      if (!(holds || (!waiting && ahead.signs != here.signs && system_.in_jump_set(k, ahead))) ||
          active_set_.mutes(k))
        continue;
      if (holds || !jump.silent) return Due{k, !holds};
      waiting = Due{k, true};
    }
  }
  return waiting;
}

void EnabledJumps::commit_for(size_t jump) {
  const GuardStates& guards = state_.guards;
  saltus_point p = signs_.ahead(state_.point());
  const bool due_ahead = system_.in_jump_set(jump, p);
  trial_.assign(p.signs, p.signs + guards.size());
  p.signs = trial_.data();
  const auto is_open = [&](size_t i) { return guards.is_at_zero(i) && guards.side(i) != 0; };
  chosen_.clear();
  for (const size_t i : guards.arrivals()) {
    if (!is_open(i)) continue;
    trial_[i] = 0;
    if (system_.in_jump_set(jump, p) != due_ahead) chosen_.push_back(i);
    trial_[i] = guards.side(i);
  }
  for (const size_t i : chosen_) signs_.commit(i);
  // It may rest on several at once, as with `or`.
  for (size_t k = 0; k < guards.arrivals().size(); ++k)
    if (is_open(guards.arrivals()[k]) && system_.in_jump_set(jump, signs_.here(state_.point())) != due_ahead)
      signs_.commit(guards.arrivals()[k]);
}

void EnabledJumps::taken(size_t jump) {
  state_.triggered[jump] = 0;
  const int32_t label = system_.layout.jumps[jump].label;
  if (label == 0) return;
  for (size_t k = 0; k < state_.triggered.size(); ++k)
    if (system_.layout.jumps[k].label == label) state_.triggered[k] = 0;
}

bool EnabledJumps::at_target(const saltus_point& p) {
  if (system_.functions.in_target_set == nullptr) return false;
  const saltus_point here = signs_.here(p);
  return system_.in_target_set(p) || (here.signs != p.signs && system_.in_target_set(here));
}

}  // namespace saltus::engine
