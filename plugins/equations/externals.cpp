#include "equations/externals.hpp"

#include <algorithm>
#include <map>

#include "expressions/rewrite.hpp"

namespace saltus::equations {

Externals::Externals(Model& model, ObjectiveFunctions& objective, std::span<const Id> equations)
    : graph_(model.graph),
      objective_(objective),
      newton_(model, equations),
      values_(model.external_count),
      origins_(model.external_count, from_caller),
      walk_(model.graph) {
  for (const Unknown& unknown : model.unknowns) origins_[graph_[unknown.value].in[0]] = from_newton;
  for (const ObjectiveCall& call : model.calls) {
    std::fill_n(origins_.begin() + call.first_external, objective.size_of(call.kind), calls_.size());
    calls_.push_back({call, Tape(graph_, call.arguments)});
  }
}

Externals::Needs Externals::needs_of(std::span<const Assignment> assignments) {
  Needs needs;
  if (origins_.empty()) return needs;
  std::vector<Id> roots;
  for (const Assignment& own : assignments) roots.insert(roots.end(), {own.value, own.condition});
  std::vector<bool> is_needed(calls_.size());
  walk_.forget();
  for (size_t i = 0; i < roots.size(); ++i) {
    walk_.from(roots[i], [&](Id id) {
      const size_t origin = graph_[id].op == Op::external ? origins_[graph_[id].in[0]] : from_caller;
      needs.unknowns |= origin == from_newton;
      if (origin >= calls_.size() || is_needed[origin]) return;
      is_needed[origin] = true;
      needs.calls.push_back(origin);
      roots.insert(roots.end(), calls_[origin].source.arguments.begin(),
                   calls_[origin].source.arguments.end());
    });
  }
  std::ranges::sort(needs.calls);
  return needs;
}

void Externals::set(uint32_t first, std::span<const double> values) {
  std::ranges::copy(values, values_.begin() + first);
}

// The flow, the guards and the outputs often ask at one point.
[[gnu::noinline]] void Externals::compute(const Inputs& inputs, const Needs& needs) {
  if (needs.unknowns) newton_.solve(inputs, values_.data());
  for (const size_t k : needs.calls) run_call(calls_[k], inputs);
}

void Externals::run_call(Call& call, const Inputs& inputs) {
  arguments_.resize(call.source.arguments.size());
  call.tape.run(inputs, arguments_.data());
  if (arguments_ == call.arguments) return;
  call.arguments.clear();
  objective_.evaluate(call.source.kind, arguments_.data(), &values_[call.source.first_external]);
  call.arguments = arguments_;
}

std::vector<Id> hold_branches_of_externals(Model& model, const std::function<void()>& extract) {
  Graph& g = model.graph;
  std::vector<Id> equations = model.equations();
  std::map<Id, Id> known_parts;  // the largest that read no unknown, and their held forms
  if (!equations.empty()) {
    const std::vector<bool> reads_unknown =
        nodes_that_read(g, [&](Id id) { return g[id].op == Op::external; });
    Walk walk(g);
    for (const Id equation : equations) {
      walk.from(equation, [&](Id id) {
        const Node node = g[id];
        for (const Id operand : node.operands())
          if (reads_unknown[id] && !reads_unknown[operand]) known_parts.emplace(operand, operand);
      });
    }
  }
  // A guard on an unknown reads the signs of those parts, so they come first.
  std::vector<Id*> inputs;
  inputs.reserve(known_parts.size() + model.unknowns.size());
  for (auto& [part, held] : known_parts) inputs.push_back(&held);
  for (Unknown& unknown : model.unknowns) inputs.push_back(&unknown.equation);
  for (ObjectiveCall& call : model.calls)
    if (!call.is_in_jump)
      for (Id& argument : call.arguments) inputs.push_back(&argument);

  model.flows.insert(model.flows.begin(), inputs.size(), Assignment{});
  for (size_t i = 0; i < inputs.size(); ++i) model.flows[i] = {no_id, *inputs[i]};
  extract();
  for (size_t i = 0; i < inputs.size(); ++i) *inputs[i] = model.flows[i].value;
  model.flows.erase(model.flows.begin(), model.flows.begin() + std::ssize(inputs));

  Rewrite hold_parts(g, [&](Id id, Id copy) { return known_parts.contains(id) ? known_parts[id] : copy; });
  std::ranges::transform(equations, equations.begin(), std::ref(hold_parts));
  return equations;
}

}  // namespace saltus::equations
