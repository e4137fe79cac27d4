// A network's formulas as nodes of one graph, so that the importer can compute with them.
#pragma once

#include "expressions/graph.hpp"
#include "import/spaceex/network.hpp"

namespace saltus::import {

class Terms {
 public:
  // What some variables stand for. A definition is expanded, and any other is Op::variable with its index.
  using Store = std::map<std::string, expressions::Id, std::less<>>;

  explicit Terms(Network& network) : network_(network) {}
  expressions::Id of(const Formula& formula, const Store& store);
  // The side of a comparison that should be the smaller, less the other.
  expressions::Id excess(const Chain& comparison, const Store& store);

  expressions::Graph graph;
  size_t effort = 0;  // the words read so far

 private:
  Network& network_;
};

}  // namespace saltus::import
