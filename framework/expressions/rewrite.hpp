// Copies expressions with some of their nodes replaced.
#pragma once

#include <functional>

#include "expressions/graph.hpp"

namespace saltus::expressions {

class Rewrite {
 public:
  // Gives what stands for a node. `copy` is that node with its operands already replaced. It is asked once
  // about each node, and may make nodes.
  using Rule = std::function<Id(Id node, Id copy)>;
  Rewrite(Graph& graph, Rule rule) : graph_(graph), walk_(graph), rule_(std::move(rule)) {}

  Id operator()(Id root) {
    if (root >= copies_.size()) copies_.resize(graph_.size(), zero);
    walk_.from(root, [&](Id id) {
      const Node node = graph_[id];
      std::array<Id, 3> in = node.in;
      for (size_t i = 0; i < arity(node.op); ++i) in[i] = copies_[in[i]];
      copies_[id] = rule_(id, in == node.in ? id : graph_.make(node.op, in[0], in[1], in[2]));
    });
    return copies_[root];
  }

 private:
  Graph& graph_;
  Walk walk_;
  Rule rule_;
  std::vector<Id> copies_;
};

// For each node, whether it or something below it passes the test.
template <class Test>
std::vector<bool> nodes_that_read(const Graph& graph, Test test) {
  std::vector<bool> reads(graph.size());
  for (Id id = 0; id < graph.size(); ++id) {
    const Node node = graph[id];
    bool found = test(id);
    for (const Id operand : node.operands()) found = found || reads[operand];
    reads[id] = found;
  }
  return reads;
}

}  // namespace saltus::expressions
