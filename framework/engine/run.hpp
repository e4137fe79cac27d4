// One run: its state and the parts that act on it.
#pragma once

#include "engine/events/enabled_jumps.hpp"
#include "engine/events/schedule.hpp"
#include "engine/flow/flow.hpp"
#include "engine/sensitivity/sensitivities.hpp"
#include "engine/zeno/instant_loop_detector.hpp"

namespace saltus::engine {

class Run final : Flow::CrossingHandler {
 public:
  Run(const System& system, const Settings& settings, std::span<Observer* const> observers,
      std::span<const Variation> variations);

  Outcome to_the_end();

 private:
  using Ending = std::optional<Termination>;

  // engine.cpp: flows and instants in turn.

  Termination alternate();
  bool lets_pass(std::span<const Crossing> crossings, const saltus_point& p) override;
  // The first failure is the one that is reported.
  template <class Body>
  void contain(Body body);
  void begin();
  void conclude();
  void depart();
  void differentiate();

  // instant.cpp: all that happens between two flows.

  Ending instant(const Flow::End& end);
  Ending arrive(const Flow::End& end);
  // Chooses the branches, the holds and the sides just after this instant.
  void look_ahead(bool moved);
  void trigger_carried();
  Ending jump_while_due();
  std::optional<size_t> next_jump();
  bool only_undoes(size_t jump);
  InstantLoopDetector::Verdict take(size_t k);
  void apply_jump_map(size_t k, const Trial& before);
  void note_rebounds();
  void require_finite() const;

  // pile_up.cpp: jumps and switches without end.

  Ending record(const Crossing& crossing, double duration, bool& continued);
  // The returns to a guard can no longer be told apart or, with no guard, the jumps of this instant are
  // endless.
  Ending pile_up(std::optional<size_t> guard);
  Zeno diagnose(std::optional<size_t> guard, bool chatters) const;
  bool come_to_rest(std::span<const size_t> jumps, std::optional<double> reach = {});
  std::vector<size_t> impacts_at(size_t guard) const;
  bool close_gaps();
  bool settle_stack();
  bool settle_collapse();
  bool pass_the_limit(size_t guard);
  bool hold_at_the_limit(size_t guard);

  const System& system_;
  const Settings& settings_;
  State state_{system_, settings_.horizon.start};
  GuardStates& guards_ = state_.guards;
  Warnings warnings_;

  // Each part uses only those above it.
  Evaluator evaluator_{system_, settings_, state_};
  Scales scales_{evaluator_, settings_.solver, state_};
  LieDerivatives lie_{evaluator_, scales_, state_};
  ConstrainedFlow constrained_{evaluator_, scales_, lie_, state_};
  SignViews views_{evaluator_, scales_, state_};
  SidePredictor predictor_{evaluator_, scales_, lie_, constrained_, settings_.solver, state_};
  GuardSigns signs_{evaluator_, views_, predictor_, state_};
  Continuation continuation_{evaluator_, scales_, lie_, constrained_, views_, state_};
  ActiveSet active_set_{
      {evaluator_, scales_, lie_, constrained_, views_, predictor_, signs_, continuation_, warnings_},
      settings_.solver,
      state_};
  EnabledJumps enabled_{system_, settings_.priority, state_, signs_, active_set_};
  Schedule schedule_{system_.layout, settings_.horizon.start, settings_.horizon.time};
  ZenoDetector zeno_{system_, settings_, state_};
  InstantLoopDetector loop_{evaluator_, state_};
  Invariants invariants_{evaluator_, constrained_, state_};
  OdeAdapter ode_{evaluator_, constrained_, lie_, state_};
  std::optional<Sensitivities> sensitivities_;
  ObserverList observers_;
  SwitchLog switches_{system_.layout, constrained_, state_, observers_};
  ErrorControl error_control_{evaluator_, scales_, constrained_, settings_.solver, state_, warnings_};
  Flow flow_{settings_,
             state_,
             {evaluator_, scales_, constrained_, ode_, error_control_, invariants_, observers_, switches_}};

  Outcome outcome_;
  bool failed_ = false, begun_ = false;
  bool familiar_ = false;  // the modes are those of the last flow
  double flowed_ = 0;      // since the last jump

  // Of this instant:
  std::vector<Crossing> crossings_;
  std::vector<Taken> taken_;
  size_t jumps_ = 0, continuations_ = 0;
  bool after_free_flow_ = false;
  Trial arrival_{state_},
      later_{state_};  // the points before its first jump, and before its latest other one
  Trial trial_{state_};
};

}  // namespace saltus::engine
