#include "expressions/tape.hpp"

#include <utility>

namespace saltus::expressions {
namespace {

std::vector<Assignment> in_order(std::span<const Id> roots) {
  std::vector<Assignment> assignments(roots.size());
  for (uint32_t i = 0; i < roots.size(); ++i) assignments[i] = {i, roots[i]};
  return assignments;
}

}  // namespace

Tape::Tape(const Graph& graph, std::vector<Assignment> assignments, std::span<const uint32_t> mode_counts)
    : program_(graph, std::move(assignments), mode_counts), slots_(graph.size()) {
  for (Id id = 0; id < graph.size(); ++id) slots_[id] = graph[id].value;
}

Tape::Tape(const Graph& graph, std::span<const Id> roots) : Tape(graph, in_order(roots)) {}

void Tape::run_block(size_t block, const Inputs& inputs, double* out) {
  double* const slot = slots_.data();
  for (const Instruction& i : program_.code(block)) {
    double& result = slot[i.to];
    switch (i.op) {
      case Op::variable: result = inputs.x[i.a]; break;
      case Op::time: result = inputs.t; break;
      case Op::count: result = inputs.j; break;
      case Op::held_sign: result = inputs.signs[i.a]; break;
      case Op::in_mode: result = static_cast<Id>(inputs.modes[i.a]) == i.b ? 1 : 0; break;
      case Op::tangent: result = inputs.dx[i.a]; break;
      case Op::time_tangent: result = inputs.dt; break;
      // The commonest operations skip the second dispatch.
      case Op::negate: result = -slot[i.a]; break;
      case Op::square: result = slot[i.a] * slot[i.a]; break;
      case Op::add: result = slot[i.a] + slot[i.b]; break;
      case Op::subtract: result = slot[i.a] - slot[i.b]; break;
      case Op::multiply: result = slot[i.a] * slot[i.b]; break;
      default: result = apply(i.op, slot[i.a], slot[i.b], slot[i.c]);
    }
  }
  for (const Assignment& store : program_.stores(block))
    if (slot[store.condition] == 1) out[store.target] = slot[store.value];
}

}  // namespace saltus::expressions
