// The observer that turns a run into Findings. Its memory is bounded, and it allocates nothing per step.
#pragma once

#include "analysis/certificate.hpp"
#include "analysis/inter_jump.hpp"
#include "engine/observer.hpp"

namespace saltus::analysis {

class Analysis : public engine::Observer {
 public:
  explicit Analysis(const engine::System& system);

  void started(engine::Sample& first) override;
  void flowed(engine::Arc& arc) override;
  void jumped(const engine::JumpEvent& event) override;
  void switched(const engine::SwitchEvent& event) override { switches_.add({event.t}, {event.t, event.j}); }

  // Null if the plugin gives no guarantees.
  const Certifier* certifier() const { return certifier_ ? &*certifier_ : nullptr; }
  Findings finish(const engine::Outcome& outcome);

 private:
  std::vector<Automaton> automata(const engine::Outcome& outcome) const;

  const engine::Layout& layout_;
  InterJumpStatistics inter_jump_;
  IntervalStatistics switches_;
  std::optional<Certifier> certifier_;
  std::vector<size_t> first_mode_;  // of each automaton, in `mode_times_`
  std::vector<double> mode_times_;
  std::vector<int64_t> jump_counts_;
  double sliding_time_ = 0;
};

}  // namespace saltus::analysis
