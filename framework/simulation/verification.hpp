// Finds out whether to believe a run, by holding it against a second one with another solver and tighter
// tolerances.
#pragma once

#include "analysis/findings.hpp"
#include "engine/system.hpp"
#include "simulation/jump_log.hpp"
#include "simulation/separation.hpp"

namespace saltus::simulation {

// It observes the first run. Both arguments must outlive it.
class Verifier : public engine::Observer {
 public:
  Verifier(const engine::System& system, const engine::Settings& settings)
      : system_(system), settings_(settings), separation_(system.layout.state_size(), settings) {}

  void flowed(engine::Arc& arc) override { separation_.sample(arc); }
  void jumped(const engine::JumpEvent& event) override { jumps_.add({event.after.point().t, event.jump}); }

  // Makes the second run. Call it once, with the outcome of the first.
  analysis::Verification verify(const engine::Outcome& first);

 private:
  const engine::System& system_;
  const engine::Settings& settings_;
  JumpLog jumps_;
  Separation separation_;
};

}  // namespace saltus::simulation
