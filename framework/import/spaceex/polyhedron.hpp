// Linear constraints, and whether a point meets them all.
#pragma once

#include <map>
#include <vector>

#include "expressions/graph.hpp"

namespace saltus::import {

// constant + the sum of coefficient * unknown, compared with 0.
struct Constraint {
  enum class Relation { at_most, below, equal };
  std::map<expressions::Id, double> coefficients;
  double constant = 0;
  Relation relation = Relation::at_most;

  // Each part of the expression that is not linear counts as an unknown of its own.
  static Constraint on(const expressions::Graph& graph, expressions::Id expression, Relation relation);
  void add(double factor, const Constraint& other);
  bool operator==(const Constraint&) const = default;
};

using Polyhedron = std::vector<Constraint>;

// These answer false where the proof would take too long. They add the rows that they handled to `effort`.
bool is_empty(Polyhedron polyhedron, size_t& effort);
bool implies(const Polyhedron& polyhedron, const Constraint& constraint, size_t& effort);

}  // namespace saltus::import
