// Tells the observers of each change of branch, and of each start and end of a slide or a rest.
#pragma once

#include "engine/observer_list.hpp"

namespace saltus::engine {

class SwitchLog {
 public:
  SwitchLog(const Layout& layout, const ConstrainedFlow& flow, const State& state, ObserverList& observers);

  // Reports what has changed since the last call. A change of branch that a jump has made is a part of that
  // jump, so unless the changes are `by_flow`, only holds are reported.
  void update(bool by_flow);
  // Whether some surface holds the state.
  bool is_holding() const { return holds_ > 0; }

 private:
  struct Entry {
    int8_t side = 0;
    bool has_value = false, holding = false;
  };

  void update(size_t guard, bool by_flow);

  const ConstrainedFlow& flow_;
  const GuardStates& guards_;
  ObserverList& observers_;
  std::vector<Entry> entries_;
  std::vector<size_t> branches_, others_;  // the others are those that a contact or a pair of modes holds
  size_t holds_ = 0;
};

}  // namespace saltus::engine
