// Turns the branches of a model into guards. The engine locates each guard's changes of sign and holds the
// signs between them, so what reads those signs is smooth within a step.
#pragma once

#include "equations/model.hpp"

namespace saltus::equations {

struct Surface {
  std::string name;
  Id value = zero;
  bool is_switch = false;
};

struct Guards {
  std::vector<Surface> surfaces;        // each after those whose signs its value reads
  std::vector<Assignment> assignments;  // where each applies
  std::vector<size_t> edges;            // for each jump that has an edge, its guard
};

// Rewrites the flows, sets and outputs to read held signs. An edge is turned round if its guard is the
// negative of its expression. Resets keep their own branches.
Guards extract_guards(Model& model);

}  // namespace saltus::equations
