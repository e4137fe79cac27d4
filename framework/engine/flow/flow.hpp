// One flow: steps the solver and watches the guards until something happens that the instant's rules must
// decide.
#pragma once

#include "engine/events/event_detector.hpp"
#include "engine/flow/error_control.hpp"
#include "engine/flow/pulse_search.hpp"
#include "engine/flow/stall_detector.hpp"
#include "engine/invariants.hpp"
#include "engine/switch_log.hpp"

namespace saltus::engine {

class Flow {
 public:
  // Decides, for guards that have changed sign at p, whether the flow may go on. It has them cross.
  class CrossingHandler {
   public:
    virtual bool lets_pass(std::span<const Crossing> crossings, const saltus_point& p) = 0;

   protected:
    ~CrossingHandler() = default;
  };

  struct End {
    double duration = 0;
    std::span<const Crossing> crossings;
    bool handled = false;  // the handler has seen the crossings
    bool at_limit = false;
  };

  // The parts of a run that a flow works with.
  struct Parts {
    Evaluator& evaluator;
    Scales& scales;
    ConstrainedFlow& constrained;
    OdeAdapter& ode;
    ErrorControl& error_control;
    Invariants& invariants;
    ObserverList& observers;
    const SwitchLog& switches;
  };

  Flow(const Settings& settings, State& state, Parts parts);

  // Flows no further than the time `limit`, and leaves the state at the end. Throws Halt if it cannot go on.
  // A `familiar` flow has the modes of the last one.
  End run(double limit, ZenoDetector::Zoom zoom, bool familiar, CrossingHandler& handler);

  Statistics statistics() const;
  const std::string& advice() const { return stall_detector_.advice(); }

 private:
  std::optional<End> scan(solvers::Stepper& step, CrossingHandler& handler);
  bool arrive(solvers::Stepper& step, double tau, const double* x, bool at_limit);
  bool has_drifted(double duration);
  End cross_the_edge(CrossingHandler& handler);
  End start_afresh();
  size_t largest_state() const;
  [[noreturn]] void give_up(const std::string& obstacle) const;
  [[noreturn]] void diverge(const saltus_point& p, const std::vector<double>& f) const;

  const SolverSettings& solver_;
  State& state_;
  Parts parts_;
  const System& system_;
  OdeAdapter& ode_;
  EventDetector detector_;
  PulseSearch pulse_search_;
  StallDetector stall_detector_;
  std::unique_ptr<solvers::Stepper> stepper_;
  double limit_ = 0, room_ = 0, shown_ = 0;  // the limit in t and in tau, and how far observers have seen
  std::vector<double> x_;
  // Of the fresh starts since time last moved on: how many, and the size of the state before them.
  int fresh_starts_ = 0;
  double size_before_ = 0;
};

}  // namespace saltus::engine
