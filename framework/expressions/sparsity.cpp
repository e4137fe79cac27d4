#include "expressions/sparsity.hpp"

#include <algorithm>

namespace saltus::expressions {

Pattern jacobian_pattern(const Graph& graph, std::vector<Assignment> assignments, size_t rows) {
  // Rows that share a large expression each walk through it. That is what makes a pattern dense.
  const size_t most_visits = 20'000'000 + size_t{20} * graph.size();
  std::stable_sort(assignments.begin(), assignments.end(),
                   [](const Assignment& a, const Assignment& b) { return a.target < b.target; });
  Pattern pattern{{0}, {}};
  Walk walk(graph);
  size_t visits = 0;
  const auto has_slope = [&](Id id) { return !graph.is_constant(id) && !is_locally_constant(graph[id].op); };
  auto next = assignments.begin();
  for (size_t row = 0; row < rows; ++row) {
    for (walk.forget(); next != assignments.end() && next->target == row; ++next) {
      walk.from(next->value, has_slope, [&](Id id) {
        ++visits;
        if (graph[id].op == Op::variable) pattern.columns.push_back(static_cast<int32_t>(graph[id].in[0]));
      });
    }
    if (visits > most_visits) return {};
    std::sort(pattern.columns.begin() + pattern.row_starts.back(), pattern.columns.end());
    pattern.row_starts.push_back(static_cast<int32_t>(pattern.columns.size()));
  }
  return pattern;
}

}  // namespace saltus::expressions
