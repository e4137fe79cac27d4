// Which jump is due at an instant.
#pragma once

#include "engine/continuation.hpp"

namespace saltus::engine {

class Agenda {
 public:
  Agenda(const System& system, const Settings& settings, State& state, Sides& sides,
         Continuation& continuation);

  // Triggers the edges that these crossings fire.
  void trigger(std::span<const Crossing> crossings);
  // Reads the conditions of the triggered jumps, before any jump of the instant is taken.
  void confirm(const saltus_point& p);
  // The first that is due, in the order of declaration.
  std::optional<size_t> due(const saltus_point& p);
  // Uses up the trigger of a jump that has been taken.
  void taken(size_t jump, bool modes_changed);

  bool can_flow(const saltus_point& p) const { return system_.in_flow_set(p); }
  bool at_target(const saltus_point& p);

 private:
  const System& system_;
  const Settings& settings_;
  State& state_;
  Sides& sides_;
  Continuation& continuation_;
  std::vector<std::pair<size_t, size_t>> edges_;  // guard and jump, sorted
  std::vector<size_t> refused_;
  bool modes_changed_ = false;  // since the conditions were read
};

}  // namespace saltus::engine
