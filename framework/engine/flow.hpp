// One flow: steps the solver and watches the guards until something happens that the instant's rules must
// decide.
#pragma once

#include "engine/audience.hpp"
#include "engine/progress.hpp"
#include "engine/returns.hpp"
#include "engine/watch.hpp"

namespace saltus::engine {

class Flow {
 public:
  // Decides, for guards that have changed sign at p, whether the flow may go on.
  class Referee {
   public:
    virtual bool lets_pass(std::span<const Crossing> crossings, const saltus_point& p) = 0;

   protected:
    ~Referee() = default;
  };

  struct End {
    double duration = 0;
    std::span<const Crossing> crossings;
    bool refereed = false;  // the referee has seen the crossings
    bool at_limit = false;
  };

  Flow(const System& system, const Settings& settings, Field& field, State& state, Audience& audience);

  // Flows no further than the time `limit`, and leaves the state at the end. Throws Halt if it cannot go on.
  End run(double limit, Returns::Zoom zoom, bool familiar, Referee& referee);

  solvers::Effort effort() const { return stepper_ ? stepper_->effort() : solvers::Effort{}; }
  const std::string& advice() const { return progress_.advice(); }

 private:
  solvers::Tolerance tolerance(double zoom);
  std::optional<End> scan(solvers::Stepper& step, Referee& referee);
  void arrive(solvers::Stepper& step, double tau, const double* x, bool at_limit);
  End cross_the_edge(Referee& referee);
  End recover(double tau);

  const System& system_;
  const Settings& settings_;
  Field& field_;
  State& state_;
  Audience& audience_;
  Watch watch_;
  Progress progress_;
  std::unique_ptr<solvers::Stepper> stepper_;
  double limit_ = 0, room_ = 0, shown_ = 0;  // the limit in t and in tau, and how far observers have seen
  double scale_ = 0;                         // the greatest size of any state at the start of a flow
  double size_ = 0;                          // and at the start of this one
  double deepest_zoom_ = 1e-100;
  int collapses_ = 0;
  double size_before_collapse_ = 0;
};

}  // namespace saltus::engine
