// What must be true of every run, checked in every build. Each check throws Halt with `solver_failure`, so
// that a fault in a plugin or in the engine cannot pass for an answer.
#pragma once

#include "engine/contacts/constrained_flow.hpp"

namespace saltus::engine {

class Invariants {
 public:
  Invariants(Evaluator& evaluator, ConstrainedFlow& flow, const State& state)
      : evaluator_(evaluator), flow_(flow), state_(state), z_(state.guards.size()), noise_(z_) {}

  // Where a flow has ended with these crossings: each other guard that is off its surface has its tracked
  // sign. Returns the values of all.
  std::span<const double> check_signs(std::span<const Crossing> crossings);
  // After a step: the state is in the flow set.
  void check_flow_set() const;
  // After a step of a flow of this duration, from which a projection would move it by this many tolerances:
  // each held guard is still at zero.
  void check_holds(double distance, double duration);
  // Before a flow: each weight is within its bounds, so no contact pulls, and no held guard is leaving.
  void check_weights();
  // A jump whose trigger is a set is taken at p: it is in that set.
  void check_jump(size_t jump, const saltus_point& p) const;

 private:
  Evaluator& evaluator_;
  ConstrainedFlow& flow_;
  const State& state_;
  std::vector<double> z_, noise_;
};

}  // namespace saltus::engine
