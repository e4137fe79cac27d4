#include "equations/model.hpp"

#include "expressions/derivative.hpp"

namespace saltus::equations {

size_t Model::visible_size() const {
  size_t size = 0;
  for (const Variable& state : states) size += state.size;
  return size;
}

std::vector<uint32_t> Model::mode_counts() const {
  std::vector<uint32_t> counts(automata.size());
  for (size_t i = 0; i < counts.size(); ++i) counts[i] = automata[i].modes.size();
  return counts;
}

std::string Model::state_name(size_t element) const {
  for (const Variable& state : states) {
    if (element < state.size)
      return state.is_vector ? state.name + "[" + std::to_string(element) + "]" : state.name;
    element -= state.size;
  }
  return {};
}

Id Model::in_mode(Mode mode) {
  return mode.automaton < 0 ? one : graph.input(Op::in_mode, mode.automaton, mode.index);
}

std::vector<Id> Model::equations() const {
  std::vector<Id> all;
  all.reserve(unknowns.size());
  for (const Unknown& unknown : unknowns) all.push_back(unknown.equation);
  return all;
}

std::vector<Id> Model::rates_of(std::span<const Id> roots) {
  std::vector<Id> rates(initial.size(), zero);
  for (const Assignment& flow : flows)
    rates[flow.target] = graph.make(Op::select, in_mode(flow.mode), flow.value, rates[flow.target]);
  return derivatives(graph, roots, [&](const Node& input) {
    return input.op == Op::variable ? rates[input.in[0]] : input.op == Op::time ? one : zero;
  });
}

Id Model::inherit_name(Id branch, Id copy) {
  if (copy == branch) return copy;
  if (const auto named = branch_names.find(branch); named != branch_names.end())
    branch_names.try_emplace(copy, std::string(named->second));
  return copy;
}

uint32_t Model::add_hidden_state(double initial_value) {
  initial.push_back(initial_value);
  return initial.size() - 1;
}

Expression Model::add_externals(Shape shape) {
  return generate(graph, shape, [&](size_t, size_t) { return graph.input(Op::external, external_count++); });
}

Id Model::add_stream() {
  constexpr int spare_bits = 64 - std::numeric_limits<double>::digits;
  return graph.constant(static_cast<double>(mixed(mixed(seed + 1) + stream_count++) >> spare_bits));
}

Id Model::exponential_draw(Id number) {
  return graph.make(Op::negate, graph.make(Op::log, graph.make(Op::draw, number, add_stream())));
}

Transition& Model::add_silent_jump(Role role, std::string name, Mode from, Id condition) {
  Transition& jump = jumps.emplace_back(Transition{std::move(name), role, from, from.automaton});
  jump.condition = condition;
  return jump;
}

void Model::for_each_watched(const std::function<void(Id&, Mode)>& visit) {
  for (Assignment& flow : flows) visit(flow.value, flow.mode);
  for (Assignment& set : flow_sets) visit(set.value, set.mode);
  for (Transition& jump : jumps) {
    visit(jump.edge, jump.from);
    visit(jump.condition, jump.from);
  }
  for (Unknown& unknown : unknowns) visit(unknown.equation, {});
  for (ObjectiveCall& call : calls)
    if (!call.is_in_jump)
      for (Id& argument : call.arguments) visit(argument, {});
}

}  // namespace saltus::equations
