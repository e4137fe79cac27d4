#include "expressions/program.hpp"

#include <algorithm>

namespace saltus::expressions {
namespace {

constexpr int32_t unused = -2, shared = -1;

// For each node, the only automaton that needs it, or `shared`, or `unused`.
std::vector<int32_t> owners(const Graph& graph, std::span<const Assignment> assignments) {
  std::vector<int32_t> owner(graph.size(), unused);
  const auto claim = [&](Id id, int32_t by) {
    owner[id] = owner[id] == unused || owner[id] == by ? by : shared;
  };
  for (const Assignment& assignment : assignments) {
    claim(assignment.value, assignment.mode.automaton);
    claim(assignment.condition, assignment.mode.automaton);
  }
  for (Id id = graph.size(); id-- > 0;) {
    if (owner[id] == unused) continue;
    const Node node = graph[id];
    for (const Id operand : node.operands()) claim(operand, owner[id]);
  }
  return owner;
}

}  // namespace

Program::Program(const Graph& graph, std::vector<Assignment> assignments,
                 std::span<const uint32_t> mode_counts) {
  size_t blocks = 1;
  for (const uint32_t count : mode_counts) {
    first_.push_back(blocks);
    blocks += count;
  }
  const auto by_mode = [](const Assignment& a, const Assignment& b) { return a.mode < b.mode; };
  if (!std::is_sorted(assignments.begin(), assignments.end(), by_mode))
    std::stable_sort(assignments.begin(), assignments.end(), by_mode);

  const std::vector<int32_t> owner = owners(graph, assignments);
  const auto emit = [&](Id id) {
    const Node node = graph[id];
    if (node.op != Op::constant) code_.push_back({node.op, id, node.in[0], node.in[1], node.in[2]});
  };
  code_.reserve(graph.size() - std::count(owner.begin(), owner.end(), unused));
  stores_.reserve(assignments.size());
  ends_.reserve(blocks + 1);
  ends_.push_back({0, 0});
  for (Id id = 0; id < graph.size(); ++id)
    if (owner[id] == shared) emit(id);

  Walk walk(graph);
  const auto is_own = [&](Id id) { return owner[id] != shared; };
  auto next = assignments.begin();
  for (size_t block = 0; block < blocks; ++block) {
    const auto first = std::ssize(code_);
    for (walk.forget(); next != assignments.end() && block_of(next->mode) == block; ++next) {
      if (block > 0) {
        for (const Id root : {next->condition, next->value}) walk.from(root, is_own, emit);
        if (involved_.empty() || involved_.back() != next->mode.automaton)
          involved_.push_back(next->mode.automaton);
      }
      if (next->target != no_id) stores_.push_back(*next);
    }
    // The order of their making keeps the elements of an array side by side.
    std::sort(code_.begin() + first, code_.end(),
              [](const Instruction& a, const Instruction& b) { return a.to < b.to; });
    ends_.push_back({code_.size(), stores_.size()});
  }
}

}  // namespace saltus::expressions
