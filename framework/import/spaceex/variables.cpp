// What each variable of a network is: a parameter, a state, or an output that the invariants define.
#include <algorithm>

#include "import/spaceex/network.hpp"
#include "model/text.hpp"

namespace saltus::import {
namespace {

using model::in_quotes;
using Role = Variable::Role;

void mark_states(Network& network, const Instance& instance) {
  const auto mark = [&](const Equation& equation, const model::Place& place) {
    Variable& variable = network[equation.variable];
    if (variable.value || !variable.definition.empty())
      throw model::InputError(place, "component " + in_quotes(instance.path) + ": it changes " +
                                         in_quotes(variable.path) + ", which is mapped to a fixed value");
    variable.role = Role::state;
    variable.user = instance.path;
    variable.changes = true;
  };
  for (const Location& location : instance.locations)
    for (const Equation& rate : location.flow) mark(rate, location.place);
  for (const Transition& transition : instance.transitions)
    for (const Equation& assignment : transition.assignments) mark(assignment, transition.place);
}

// An invariant y == value in every location defines y, if nothing else changes y.
void extract_definitions(Network& network, Instance& instance) {
  std::map<std::string, std::set<const Location*>> holders;
  for (const Location& location : instance.locations)
    for (const Formula& formula : location.invariant) holders[text_of(formula)].insert(&location);

  std::set<std::string> extracted;
  for (const Formula& formula : instance.locations[0].invariant) {
    Chain chain = chain_of(formula);
    if (chain.relations != std::vector<std::string>{"=="} ||
        holders[text_of(formula)].size() < instance.locations.size())
      continue;
    for (size_t side = 0; side < 2; ++side) {
      const std::string* name = lone_name(chain.sides[side]);
      if (name == nullptr || has(chain.sides[1 - side], *name)) continue;
      Variable& variable = network[*name];
      if (variable.role != Role::unused || variable.is_constant) continue;
      variable.role = Role::definition;
      variable.user = instance.path;
      variable.definition = chain.sides[1 - side];
      extracted.insert(text_of(formula));
      break;
    }
  }
  for (Location& location : instance.locations)
    std::erase_if(location.invariant,
                  [&](const Formula& formula) { return extracted.contains(text_of(formula)); });
}

void mark_used(Network& network, const Formula& formula, const std::string& user) {
  for (const Word& word : formula) {
    if (!word.is_name || network[word.text].role != Role::unused) continue;
    Variable& variable = network[word.text];
    variable.role = !variable.definition.empty() ? Role::definition
                    : variable.is_constant       ? Role::parameter
                                                 : Role::state;
    variable.user = user;
    if (variable.role == Role::state)
      variable.notes.emplace_back("No equation gives it, so it keeps its initial value.");
    // A mapped expression reads only outer variables, so this ends within the limit on nesting.
    mark_used(network, variable.definition, user);
  }
}

void mark_used(Network& network, const Instance& instance) {
  for (const Location& location : instance.locations) {
    for (const Formula& formula : location.invariant) mark_used(network, formula, instance.path);
    for (const Equation& rate : location.flow) mark_used(network, rate.value, instance.path);
  }
  for (const Transition& transition : instance.transitions) {
    for (const Formula& formula : transition.guard) mark_used(network, formula, instance.path);
    for (const Equation& assignment : transition.assignments)
      mark_used(network, assignment.value, instance.path);
  }
}

// Several components may state one rate, such as a clock's. The first keeps it, if it states it everywhere.
class Flows {
 public:
  void settle(Instance& instance, Budget& budget) {
    std::set<std::string> own;
    for (Location& location : instance.locations) {
      std::erase_if(location.flow, [&](const Equation& rate) { return is_repeat(instance, location, rate); });
      for (const Equation& rate : location.flow) own.insert(rate.variable);
    }
    for (Location& location : instance.locations) {
      if (location.is_urgent) continue;
      std::set<std::string> missing = own;
      for (const Equation& rate : location.flow) missing.erase(rate.variable);
      for (const std::string& name : missing) {
        location.notes.push_back("No rate is given for " + name + ", so it stays constant here.");
        budget.spend(location.notes.back().size(), location.place);
        owners_[name].rate.clear();
      }
    }
  }

 private:
  struct Owner {
    const Instance* instance = nullptr;
    std::string rate;  // empty unless it is the same in every location
  };

  bool is_repeat(const Instance& instance, const Location& location, const Equation& rate) {
    const std::string text = text_of(rate.value);
    Owner& owner = owners_.try_emplace(rate.variable, Owner{&instance, text}).first->second;
    if (owner.instance == &instance) {
      if (owner.rate != text) owner.rate.clear();
      return false;
    }
    if (owner.rate == text) return true;
    throw model::InputError(location.place, "component " + in_quotes(instance.path) + ": the rate of " +
                                                in_quotes(rate.variable) + " is also given by " +
                                                in_quotes(owner.instance->path) + ", and the two may differ");
  }

  std::map<std::string, Owner> owners_;
};

}  // namespace

void settle_variables(Network& network, const Configuration& configuration) {
  for (const Instance& instance : network.instances) mark_states(network, instance);
  choose_rates_and_resets(network);
  for (Instance& instance : network.instances) extract_definitions(network, instance);
  choose_outputs_and_inputs(network, configuration);
  for (const Variable& variable : network.variables)
    if (variable.role != Role::unused) mark_used(network, variable.definition, variable.user);
  Flows flows;
  for (Instance& instance : network.instances) {
    mark_used(network, instance);
    flows.settle(instance, network.budget);
  }
}

}  // namespace saltus::import
