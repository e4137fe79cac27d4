#include "equations/conditions.hpp"

namespace saltus::equations {

Conditions::Conditions(const Graph& graph, std::span<const Assignment> conditions) {
  std::vector<Assignment> others;
  for (const Assignment& source : conditions) {
    Condition condition{source.mode, static_cast<uint32_t>(tests_.size()), 0, 0};
    if (!add_tests(graph, source.value)) {
      others.push_back({0, source.value, {0, static_cast<int32_t>(others.size())}});
      condition.block = others.size();
    }
    condition.last = tests_.size();
    conditions_.push_back(condition);
  }
  const std::array<uint32_t, 1> count{static_cast<uint32_t>(others.size())};
  if (!others.empty()) tape_ = Tape(graph, std::move(others), count);
}

// Adds tests that the condition implies, and tells whether they imply it in turn.
bool Conditions::add_tests(const Graph& graph, Id id) {
  while (id != one) {
    const bool is_chain = graph[id].op == Op::conjunction;
    const Node test = graph[is_chain ? graph[id].in[1] : id];
    if (!is_comparison(test.op)) return false;
    const bool sign_first = test.in[1] == zero;
    uint32_t signs = test.op == Op::less ? 0 : 2;
    if (test.op != Op::equal) signs |= sign_first ? 1 : 4;
    tests_.push_back({graph[test.in[sign_first ? 0 : 1]].in[0], signs});
    id = is_chain ? graph[id].in[0] : one;
  }
  return true;
}

}  // namespace saltus::equations
