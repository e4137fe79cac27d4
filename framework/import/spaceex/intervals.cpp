// Rates, new values and inputs that are given as intervals, and outputs that invariants give.
#include <fmt/format.h>

#include <algorithm>

#include "import/spaceex/network.hpp"
#include "model/text.hpp"

namespace saltus::import {
namespace {

using Role = Variable::Role;

Formula name_of(const Variable& variable) { return {{variable.name, true}}; }
Formula number(size_t value) { return {{std::to_string(value)}}; }

bool is_fixed(Network& network, const Formula& formula) {
  return std::all_of(formula.begin(), formula.end(), [&](const Word& word) {
    if (!word.is_name) return true;
    const Variable& variable = network[word.text];
    return variable.is_constant && !variable.changes && variable.definition.empty();
  });
}

// A formula for the middle of an interval, with a new parameter that moves it.
Formula midpoint(Network& network, const Formula& lower, const Formula& upper, const std::string& name,
                 const model::Place& place) {
  const std::optional<double> low = evaluate(lower, place).value, high = evaluate(upper, place).value;
  const std::string interval = fmt::format("[{}, {}]", text_of(lower), text_of(upper));
  if (low && high && *low > *high) throw model::InputError(place, "the interval " + interval + " is empty");
  if (text_of(lower) == text_of(upper)) return lower;
  const bool fixed = is_fixed(network, lower) && is_fixed(network, upper);
  Variable& parameter = network.add(fixed ? name : name + "_fraction", place);
  parameter.is_constant = true;
  parameter.role = Role::parameter;
  if (!fixed) {
    parameter.value = 0.5;
    parameter.notes.push_back("The midpoint of " + interval + ", whose ends are at 0 and 1.");
    return filled("$0 + $2*($1 - $0)", {lower, upper, name_of(parameter)});
  }
  if (low && high)
    parameter.value = *low / 2 + *high / 2;
  else
    parameter.definition = filled("($0 + $1)/2", {lower, upper});
  parameter.notes.push_back("The midpoint of " + interval + ".");
  return name_of(parameter);
}

// Replaces each [lower, upper].
void take_midpoints(Network& network, Formula& formula, const std::string& name, const model::Place& place) {
  if (!has(formula, "[")) return;
  Formula result;
  for (auto word = formula.begin(); word != formula.end(); ++word) {
    if (word->text != "[") {
      result.push_back(*word);
      continue;
    }
    const auto end = std::find_if(word, formula.end(), [](const Word& own) { return own.text == "]"; });
    const std::vector<Formula> ends = arguments({word + 1, end});
    if (end == formula.end() || ends.size() != 2)
      throw model::InputError(place,
                              "in " + model::in_quotes(text_of(formula)) + ": an interval is [low, high]");
    const Formula middle = midpoint(network, ends[0], ends[1], name, place);
    if (word == formula.begin() && end + 1 == formula.end())
      result = middle;
    else
      append_operand(result, middle, word->spaced);
    word = end;
  }
  evaluate(result, place);
  formula = std::move(result);
}

// What the invariants say of each variable that nothing else gives, in the locations that say anything.
using Statements = std::map<std::string, std::map<Instance*, std::map<size_t, Bounds>>>;

bool is_open(const Variable& variable) {
  return variable.role == Role::unused && !variable.is_constant && variable.definition.empty();
}

Statements read_statements(Network& network) {
  Statements all;
  for (Instance& instance : network.instances)
    for (size_t k = 0; k < instance.locations.size(); ++k)
      for (const Formula& formula : instance.locations[k].invariant)
        for (const Bound& bound : bounds_in(formula))
          if (const std::string* name = lone_name(bound.subject);
              name != nullptr && is_open(network[*name]) && !has(bound.limit, *name))
            all[*name][&instance][k].add(bound);
  return all;
}

// Makes the variable a definition that has one of these values in each location of the instance.
void define_by_location(Network& network, const std::string& name, Instance& instance,
                        const std::map<size_t, Formula>& values) {
  Formula definition = values.begin()->second;
  for (const auto& [k, value] : values) {
    if (text_of(value) == text_of(values.begin()->second)) continue;
    if (instance.location_variable.empty()) {
      Variable& state = network.add(instance.name + "_location", network[name].place);
      state.role = Role::state;
      state.changes = true;
      state.notes.push_back("The location of " + instance.path + ", counted from 0.");
      instance.location_variable = state.name;
      for (Transition& transition : instance.transitions)
        if (transition.source != transition.target)
          transition.assignments.push_back({state.name, number(transition.target)});
    }
    definition = filled("if($0 == $1, $2, $3)",
                        {name_of(network[instance.location_variable]), number(k), value, definition});
    network.budget.spend(definition, network[name].place);
  }
  evaluate(definition, network[name].place);
  Variable& variable = network[name];
  variable.role = Role::definition;
  variable.user = instance.path;
  variable.definition = std::move(definition);
}

// An invariant y == value in every location of a component defines y.
void define_output(Network& network, const std::string& name, Instance& instance,
                   const std::map<size_t, Bounds>& stated) {
  std::map<size_t, Formula> values;
  for (const auto& [k, bounds] : stated)
    for (const Formula& value : bounds.equal)
      if (!network.read_by(value).contains(name)) values.emplace(k, value);
  if (values.size() < instance.locations.size()) return;
  define_by_location(network, name, instance, values);
  for (const auto& entry : values)
    std::erase_if(instance.locations[entry.first].invariant, [&](const Formula& formula) {
      const std::vector<Bound> bounds = bounds_in(formula);
      return bounds.size() == 2 && std::any_of(bounds.begin(), bounds.end(), [&](const Bound& bound) {
               return bound.side == Bound::Side::equal && text_of(bound.subject) == name &&
                      text_of(bound.limit) == text_of(entry.second);
             });
    });
}

// The interval that these bounds give, if they give both ends. Fixed bounds count before any others.
std::optional<Formula> interval_of(Network& network, const Bounds& bounds) {
  for (const bool fixed_only : {true, false}) {
    Bounds usable = bounds;
    for (std::vector<Formula>* side : {&usable.lower, &usable.upper}) {
      side->insert(side->end(), bounds.equal.begin(), bounds.equal.end());
      std::erase_if(*side, [&](const Formula& limit) {
        const std::set<std::string> read = network.read_by(limit);
        return fixed_only ? !is_fixed(network, limit)
                          : std::any_of(read.begin(), read.end(),
                                        [&](const std::string& name) { return is_open(network[name]); });
      });
    }
    if (std::optional<Formula> interval = usable.interval()) return interval;
  }
  return {};
}

void choose_input(Network& network, const std::string& name, Instance& instance,
                  const std::map<size_t, Bounds>& stated, bool is_in_initial_set) {
  std::map<size_t, Formula> values;
  for (const auto& [k, bounds] : stated)
    if (std::optional<Formula> interval = interval_of(network, bounds)) values[k] = std::move(*interval);
  if (values.empty()) return;
  const Formula first = values.begin()->second;
  const bool is_uniform = std::all_of(values.begin(), values.end(), [&](const auto& entry) {
    return text_of(entry.second) == text_of(first);
  });
  if (is_uniform && is_fixed(network, first)) {
    Variable& input = network[name];
    input.role = Role::parameter;
    input.user = instance.path;
    input.notes.emplace_back("An input, which is held constant.");
    const std::vector<Formula> ends = arguments({first.begin() + 1, first.end() - 1});
    network.input_ranges.push_back(filled("$0 <= $1 <= $2", {ends[0], name_of(input), ends[1]}));
  } else if (!is_in_initial_set) {
    if (is_uniform) values.erase(std::next(values.begin()), values.end());
    for (auto& [k, value] : values) {
      const Location& location = instance.locations[k];
      take_midpoints(network, value, is_uniform ? name : name + "_" + location.name, location.place);
    }
    define_by_location(network, name, instance, values);
  }
}

// The last parts of the names in the initial set.
std::set<std::string> names_in(const Configuration::Setting& initially) {
  std::set<std::string> all;
  for (const Word& word : read_formula(initially.text, initially.place))
    if (word.is_name) all.insert(word.text.substr(word.text.rfind('.') + 1));
  return all;
}

}  // namespace

void choose_rates_and_resets(Network& network) {
  for (Instance& instance : network.instances) {
    for (Location& location : instance.locations)
      for (Equation& rate : location.flow)
        take_midpoints(network, rate.value,
                       rate.variable + "_rate" + (instance.locations.size() > 1 ? "_" + location.name : ""),
                       location.place);
    for (Transition& transition : instance.transitions)
      for (Equation& assignment : transition.assignments)
        take_midpoints(network, assignment.value, assignment.variable + "_reset", transition.place);
  }
}

void choose_outputs_and_inputs(Network& network, const Configuration& configuration) {
  Statements statements = read_statements(network);
  for (auto& [name, by_instance] : statements)
    for (auto& [instance, stated] : by_instance)
      if (is_open(network[name])) define_output(network, name, *instance, stated);
  const std::set<std::string> given = names_in(configuration["initially"]);
  for (auto& [name, by_instance] : statements) {
    const std::string path = network[name].path;
    for (auto& [instance, stated] : by_instance)
      if (is_open(network[name]))
        choose_input(network, name, *instance, stated, given.contains(path.substr(path.rfind('.') + 1)));
  }
}

}  // namespace saltus::import
