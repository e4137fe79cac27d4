#include "loader/assemble.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::loader {
namespace {

using model::Value;

void check_variables(Instance& instance, const engine::Layout& layout) {
  std::vector<std::string_view> names{"t", "j"};
  names.reserve(3 + layout.states.size() + layout.outputs.size());
  if (!layout.automata.empty()) names.emplace_back("mode");
  for (const auto* variables : {&layout.states, &layout.outputs})
    for (const engine::Variable& variable : *variables) {
      if (variable.name.empty()) instance.fault("a state or output has no name");
      if (variable.size == 0) instance.fault("'" + variable.name + "' has no elements");
      names.emplace_back(variable.name);
    }
  std::sort(names.begin(), names.end());
  if (const auto twice = std::adjacent_find(names.begin(), names.end()); twice != names.end())
    instance.fault("two columns of the results would be named '" + std::string(*twice) +
                   "'; states and outputs need names of their own, other than t, j and mode");
}

// What is wrong with a jump's declaration, or null.
const char* flaw(const engine::Jump& jump, const engine::Layout& layout) {
  if (!std::all_of(jump.times.begin(), jump.times.end(), [](double t) { return std::isfinite(t); }))
    return "has a time that is not finite";
  switch (jump.trigger) {
    case SALTUS_WHEN:
    case SALTUS_AT: break;
    case SALTUS_RISING:
    case SALTUS_FALLING:
    case SALTUS_CROSSING:
      if (jump.guard >= layout.guards.size()) return "watches a guard that is not declared";
      break;
    case SALTUS_EVERY:
      if (jump.times.size() != 1 || jump.times[0] <= 0) return "needs one positive period";
      break;
    default: return "has an unknown trigger";
  }
  if (jump.automaton < -1 || jump.automaton >= std::ssize(layout.automata))
    return "belongs to an automaton that is not declared; use -1 for none";
  const auto modes = jump.automaton < 0 ? 0 : std::ssize(layout.automata[jump.automaton].modes);
  if (std::min(jump.from, jump.to) < -1 || std::max(jump.from, jump.to) >= modes)
    return "names a mode that is not declared; use -1 for none";
  return nullptr;
}

void check_declarations(Instance& instance, const engine::System& system) {
  const engine::Layout& layout = system.layout;
  check_variables(instance, layout);
  for (const engine::Jump& jump : layout.jumps)
    if (const char* why = flaw(jump, layout)) instance.fault("the jump '" + jump.name + "' " + why);
  for (const engine::Automaton& automaton : layout.automata)
    if (automaton.modes.empty()) instance.fault("the automaton '" + automaton.name + "' has no modes");
  if (!layout.guards.empty() && system.functions.guards == nullptr)
    instance.fault("it declares guards, but has no function `guards`");
  if (!layout.outputs.empty() && system.functions.outputs == nullptr)
    instance.fault("it declares outputs, but has no function `outputs`");
}

template <class Table>
void look_up(const Instance& instance, const char* name, Table& table) {
  if (const void* found = instance.plugin().extension(instance.self(), name))
    table = *static_cast<const Table*>(found);
}

void read_state(Context& context, const Value& given, const engine::Variable& state, double* x) {
  if (const std::optional<double> number = given.number(); number) {
    std::fill_n(x, state.size, *number);
  } else if (!state.is_vector) {
    context.refuse(given.place,
                   "the state '" + state.name + "' must be a finite number, but is " + describe(given));
  } else if (const model::Matrix* column = context.data(given, true)) {
    if (column->rows == state.size)
      std::copy_n(column->values.begin(), state.size, x);
    else
      context.refuse(given.place, "the state '" + state.name + "' has " + std::to_string(state.size) +
                                      " elements, but " + std::to_string(column->rows) +
                                      " are given; one number would fill it");
  }
}

}  // namespace

engine::System assemble(Instance& instance) {
  engine::System system{std::move(instance.layout())};
  system.self = instance.self();
  system.functions = *instance.plugin().system;
  check_declarations(instance, system);
  if (instance.plugin().extension == nullptr) return system;
  instance.attempt("extension", [&] {
    look_up(instance, SALTUS_DERIVATIVES, system.derivatives);
    look_up(instance, SALTUS_VARIATION, system.variation);
    look_up(instance, SALTUS_SERIES, system.series);
    look_up(instance, SALTUS_ENCLOSURE, system.enclosure);
    look_up(instance, SALTUS_ACTIVITY, system.activity);
    look_up(instance, SALTUS_PULSES, system.pulses);
    look_up(instance, SALTUS_SPARSITY, system.sparsity);
    look_up(instance, SALTUS_DIAGNOSIS, system.diagnosis);
    look_up(instance, SALTUS_TARGET, system.target);
    look_up(instance, SALTUS_MEMORY, system.memory);
    look_up(instance, SALTUS_CERTIFICATE, system.certificate);
    look_up(instance, engine::PrerequisitesExtension::name, system.prerequisites);
    return 0;
  });
  return system;
}

std::vector<double> read_initial(Context& context, const Value* initial,
                                 const std::vector<engine::Variable>& states,
                                 const std::vector<double>& defaults) {
  std::vector<double> x(engine::Layout::extent(states));
  for (size_t i = 0; i < states.size(); ++i) {
    double* elements = x.data() + states[i].offset;
    std::fill_n(elements, states[i].size, defaults[i]);
    const Value* given = initial != nullptr ? initial->find(states[i].name) : nullptr;
    // A vector is empty where its size rests on an argument that was refused.
    if (given != nullptr && states[i].size > 0) read_state(context, *given, states[i], elements);
  }
  if (initial != nullptr && initial->kind != Value::Kind::map && initial->kind != Value::Kind::empty)
    context.refuse(initial->place,
                   "'initial' must be a map of states to values, but is " + describe(*initial));
  return x;
}

void start(Context& context, Instance& instance, engine::System& system, double t,
           const model::Place& place) {
  std::vector<double>& x = system.initial_state;
  std::vector<int32_t>& modes = system.initial_modes;
  modes.assign(system.layout.automata.size(), 0);
  const auto complete = system.functions.start;
  if (complete != nullptr &&
      !instance.attempt("start", [&] { return complete(system.self, t, x.data(), modes.data()); }))
    return;

  for (size_t a = 0; a < modes.size(); ++a)
    if (modes[a] < 0 || modes[a] >= std::ssize(system.layout.automata[a].modes))
      instance.fault("start chose the mode " + std::to_string(modes[a]) + ", which is not declared");
  for (const engine::Variable& state : system.layout.states) {
    const double* first = x.data() + state.offset;
    if (!std::all_of(first, first + state.size, [](double value) { return std::isfinite(value); }))
      context.refuse(place,
                     "the state '" + state.name + "' has no finite initial value; give it under 'initial'");
  }
}

}  // namespace saltus::loader
