// The edges of the domains of roots, powers, asin and acos.
#pragma once

#include "equations/model.hpp"
#include "expressions/enclosure.hpp"

namespace saltus::equations {

// A table by id that grows with the graph.
class Table {
 public:
  explicit Table(Id blank) : blank_(blank) {}
  Id& operator[](Id id) {
    if (id >= entries_.size()) entries_.resize(2 * size_t{id} + 64, blank_);
    return entries_[id];
  }

 private:
  Id blank_;
  std::vector<Id> entries_;
};

// The solver's tolerances.
struct Accuracy {
  double rtol, atol;
};

class Domains {
 public:
  Domains(Model& model, Accuracy accuracy);

  // What a node should take as its first operand in place of `copy`, which is that operand with its branches
  // held. It is back on the edge of the node's domain wherever a held branch or the integration error alone
  // has taken it outside.
  Id operand(Id node, Id copy);
  Interval range(Id id) { return ranges_.of(id); }

 private:
  Id error(Id root);
  Id error_of(Id id);

  Graph& g_;
  Ranges ranges_;
  Walk walk_;
  Table errors_{zero};
  double relative_error_, absolute_error_;  // of a state
};

// The text of the function that makes one of these flows undefined at a point, or null.
const char* culprit(const Model& model, const std::vector<Assignment>& flows, const Inputs& at);

}  // namespace saltus::equations
