#include "engine/switch_log.hpp"

namespace saltus::engine {

SwitchLog::SwitchLog(const Layout& layout, const ConstrainedFlow& flow, const State& state,
                     ObserverList& observers)
    : flow_(flow), guards_(state.guards), observers_(observers), entries_(guards_.size()) {
  for (size_t i = 0; i < entries_.size(); ++i)
    if (layout.guards[i].is_branch()) branches_.push_back(i);
}

void SwitchLog::update(size_t guard, bool by_flow) {
  Entry& entry = entries_[guard];
  const int8_t side = guards_.side(guard);
  const bool has_value = guards_.has_value(guard);
  const bool changed = by_flow && entry.has_value && has_value && side != entry.side;
  const bool holding = guards_.is_held(guard) || (side == 0 && (entry.holding || changed));
  if (changed || holding != entry.holding) observers_.switched(guard, entry.side, side);
  holds_ = holds_ + (holding ? 1 : 0) - (entry.holding ? 1 : 0);
  entry = {side, has_value, holding};
}

void SwitchLog::update(bool by_flow) {
  for (const size_t guard : branches_) update(guard, by_flow);
  for (const Constraint& c : flow_.constraints()) {
    if (entries_[c.guard].holding) continue;
    others_.push_back(c.guard);
    entries_[c.guard].side = static_cast<int8_t>(-c.inward);
  }
  for (const size_t guard : others_) {
    // Once let go, it may stay on its surface, but nothing holds it there.
    if (!guards_.is_held(guard) && guards_.side(guard) == 0) {
      observers_.switched(guard, 0, GuardStates::placeholder);
      entries_[guard] = {};
      --holds_;
    } else {
      update(guard, false);
    }
  }
  std::erase_if(others_, [&](size_t guard) { return !entries_[guard].holding; });
}

}  // namespace saltus::engine
