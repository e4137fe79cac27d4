// A SpaceEx transition is allowed, not forced. Where taking it at once could go on for ever at one instant,
// it waits instead: until that is no longer so, or until an invariant ends the flow.
#pragma once

#include "import/spaceex/network.hpp"

namespace saltus::import {

// Transitions that are taken together: one from each component that shares their label.
struct Move {
  struct Part {
    Instance* instance;
    Transition* transition;
  };
  std::vector<Part> parts;
  bool is_possible = true;       // false if its guards and invariants contradict each other
  bool waits = false;            // it can be part of a loop
  std::vector<Formula> reasons;  // if so, it is taken when one of these holds
};

// Fills in all but the parts. The search is bounded, and a note says so if it was cut short.
void break_loops(Network& network, std::vector<Move>& moves);

}  // namespace saltus::import
