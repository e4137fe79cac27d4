// Copies of expressions in which each branch is decided by a sign, not by a value.
#pragma once

#include <functional>

#include "equations/domain.hpp"

namespace saltus::equations {

// A branch changes where `level` is zero. Its own quantity is `level` or, if reversed, the negative of that.
struct Crossing {
  Id level;
  bool reversed;
};

// Gives a < b, b >= a, min(a, b), abs(b - a) and the like the same level.
Crossing crossing_of(Graph& graph, Id branch);
// Minus a value, with a difference turned round.
Id negative(Graph& graph, Id id);

class Rewriter {
 public:
  // Given a branch, its level and the copy of the level, it gives the sign, or no_id to keep the branch.
  using SignOf = std::function<Id(Id branch, Id level, Id value)>;

  Rewriter(Graph& graph, Domains& domains) : g_(graph), domains_(domains), walk_(graph) {}

  Id rewrite(Id root, const SignOf& sign_of);
  // Of a node below a root that has been rewritten.
  Id copy(Id id) { return changes(id) ? copies_[id] : id; }

 private:
  bool changes(Id id) const { return g_[id].branches || g_[id].may_be_undefined; }
  Id decided(Id branch, const SignOf& sign_of);
  Id quotient_as_sign(Id quotient);
  std::vector<Id> factors(Id product) const;
  Id replaced(Id product, Id factor, Id replacement);

  Graph& g_;
  Domains& domains_;
  Walk walk_;
  Table copies_{no_id};
  Table signs_{no_id};  // for each abs that has been decided, the sign of its operand
};

}  // namespace saltus::equations
