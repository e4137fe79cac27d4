#include "engine/agenda.hpp"

#include <algorithm>

namespace saltus::engine {

Agenda::Agenda(const System& system, const Settings& settings, State& state, Sides& sides,
               Continuation& continuation)
    : system_(system), settings_(settings), state_(state), sides_(sides), continuation_(continuation) {
  for (size_t k = 0; k < system.layout.jumps.size(); ++k) {
    const Jump& jump = system.layout.jumps[k];
    if (jump.trigger == SALTUS_RISING || jump.trigger == SALTUS_FALLING || jump.trigger == SALTUS_CROSSING)
      edges_.emplace_back(jump.guard, k);
  }
  std::sort(edges_.begin(), edges_.end());
}

void Agenda::trigger(std::span<const Crossing> crossings) {
  for (const Crossing& crossing : crossings) {
    if (crossing.from == 0 || !crossing.at_zero) continue;
    auto edge = std::lower_bound(edges_.begin(), edges_.end(), std::pair{crossing.guard, size_t{0}});
    for (; edge != edges_.end() && edge->first == crossing.guard; ++edge)
      if (system_.layout.jumps[edge->second].trigger != (crossing.from < 0 ? SALTUS_FALLING : SALTUS_RISING))
        state_.triggered[edge->second] = 1;
  }
}

void Agenda::confirm(const saltus_point& p) {
  modes_changed_ = false;
  refused_.clear();
  const saltus_point here = sides_.here(p);
  for (size_t k = 0; k < state_.triggered.size(); ++k)
    if (state_.triggered[k] != 0 && !system_.in_jump_set(k, here)) refused_.push_back(k);
  for (const size_t k : refused_) state_.triggered[k] = 0;
}

std::optional<size_t> Agenda::due(const saltus_point& p) {
  const saltus_point here = sides_.here(p);
  const bool sets_count = settings_.priority == Priority::jump || !can_flow(p);
  for (size_t k = 0; k < state_.triggered.size(); ++k) {
    const Jump& jump = system_.layout.jumps[k];
    if (state_.triggered[k] != 0) {
      // It lapses if its mode has been left, or its partners are no longer ready.
      if ((!modes_changed_ && jump.label == 0) || system_.in_jump_set(k, here)) return k;
      state_.triggered[k] = 0;
    } else if (jump.trigger == SALTUS_WHEN && sets_count) {
      const bool inside =
          system_.in_jump_set(k, here) || (sides_.differs_ahead() && system_.in_jump_set(k, p));
      if (inside && !continuation_.mutes(k)) return k;
    }
  }
  return std::nullopt;
}

void Agenda::taken(size_t jump, bool modes_changed) {
  modes_changed_ = modes_changed_ || modes_changed;
  state_.triggered[jump] = 0;
  const int32_t label = system_.layout.jumps[jump].label;
  if (label == 0) return;
  for (size_t k = 0; k < state_.triggered.size(); ++k)
    if (system_.layout.jumps[k].label == label) state_.triggered[k] = 0;
}

bool Agenda::at_target(const saltus_point& p) {
  return system_.functions.in_target_set != nullptr &&
         (system_.in_target_set(p) || (sides_.differs_ahead() && system_.in_target_set(sides_.here(p))));
}

}  // namespace saltus::engine
