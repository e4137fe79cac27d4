// Turns the branches of a model into guards. The engine locates each guard's changes of sign and holds the
// signs between them, so what reads those signs is smooth within a step.
#pragma once

#include "equations/domain.hpp"
#include "expressions/tape.hpp"

namespace saltus::equations {

struct Surface {
  std::string name;
  Id value = zero;
  bool is_switch = false;   // the flow or another guard reads its sign
  bool flow_reads = false;  // directly or through other guards
};

struct Guards {
  std::vector<Surface> surfaces;        // each after those whose signs its value reads
  std::vector<Assignment> assignments;  // where each applies
  std::vector<size_t> edges;            // for each jump that has an edge, its guard
};

// Rewrites the flows, sets, resets and outputs to read held signs, and to stay defined within `accuracy` of
// their domains. An edge is turned round if its guard is the negative of its expression. A branch that only
// resets and outputs have is no guard.
Guards extract_guards(Model& model, Accuracy accuracy);

// Which guards apply, given the modes and the signs.
class Activity {
 public:
  Activity(const Model& model, const Guards& guards);
  void find(const Inputs& at, uint8_t* applies);

 private:
  Tape tape_;
  std::vector<double> found_;
};

}  // namespace saltus::equations
