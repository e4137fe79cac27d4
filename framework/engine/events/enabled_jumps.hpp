// Which jump is due at an instant.
#pragma once

#include "engine/contacts/active_set.hpp"

namespace saltus::engine {

class EnabledJumps {
 public:
  struct Due {
    size_t jump;
    bool only_ahead = false;  // its condition does not hold yet, but is about to
  };

  EnabledJumps(const System& system, Priority priority, State& state, GuardSigns& signs,
               const ActiveSet& active_set);

  // Triggers the edges that these crossings fire.
  void trigger(std::span<const Crossing> crossings);
  // Reads the conditions of the triggered jumps, before any jump of the instant is taken.
  void confirm(const saltus_point& p);
  // The first that is due, in the order of declaration.
  std::optional<Due> due(const saltus_point& p);
  // Commits the guards whose signs ahead make this jump due, or keep it from being due.
  void commit_for(size_t jump);
  // Uses up the trigger of a jump that has been taken.
  void taken(size_t jump);
  // Conditions of triggered jumps may no longer be what `confirm` read.
  void doubt_triggers() { confirmed_ = false; }

  bool at_target(const saltus_point& p);

 private:
  auto where_triggered() const {
    return numerics::where(state_.triggered.size(),
                           [at = state_.triggered.data()](size_t k) { return at[k] != 0; });
  }

  const System& system_;
  Priority priority_;
  State& state_;
  GuardSigns& signs_;
  const ActiveSet& active_set_;
  std::vector<std::pair<size_t, size_t>> edges_;  // guard and jump, sorted
  std::vector<SignTest> prerequisites_;           // for each jump to be due with no trigger
  std::vector<size_t> chosen_;
  std::vector<int8_t> trial_;
  bool has_sets_ = false;  // some jump needs no trigger
  bool confirmed_ = true;
};

}  // namespace saltus::engine
