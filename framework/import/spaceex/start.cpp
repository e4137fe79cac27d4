// One initial state from the set that `initially` describes.
#include <fmt/format.h>

#include <algorithm>

#include "import/spaceex/feasible_point.hpp"
#include "model/text.hpp"

namespace saltus::import {
namespace {

using model::in_quotes;
using Role = Variable::Role;

constexpr double default_horizon = 10;

// Finds things by their path, which may start with the system's name, or by an end of it that only one has.
class Paths {
 public:
  Paths(const char* what, std::string system) : what_(what), system_(std::move(system)) {}

  void add(const std::string& path) {
    whole_.emplace(path, all_.size());
    for (size_t dot = path.find('.'), n = 0; dot != std::string::npos && n < 8;
         dot = path.find('.', dot + 1), ++n)
      ends_[path.substr(dot + 1)].push_back(all_.size());
    all_.push_back(path);
  }

  bool has(const std::string& path) const { return whole_.contains(path); }

  size_t find(std::string path, const model::Place& place) {
    if (!whole_.contains(path) && path.starts_with(system_ + ".")) path.erase(0, system_.size() + 1);
    if (whole_.contains(path)) return whole_[path];
    const std::vector<size_t>& found = ends_[path];
    if (found.size() == 1) return found[0];
    if (found.empty()) throw model::InputError(place, model::unknown_name(what_, path, all_));
    throw model::InputError(
        place, in_quotes(path) + " may be " + in_quotes(all_[found[0]]) + " or " + in_quotes(all_[found[1]]));
  }

 private:
  const char* what_;
  std::string system_;
  std::vector<std::string> all_;
  std::map<std::string, size_t> whole_;
  std::map<std::string, std::vector<size_t>> ends_;
};

class Chooser {
 public:
  Chooser(Network& network, const Configuration& configuration)
      : network_(network),
        initially_(configuration["initially"]),
        variables_("variable", configuration["system"].text),
        instances_("component", configuration["system"].text) {
    for (const Variable& variable : network.variables) variables_.add(variable.path);
    for (const Instance& instance : network.instances) instances_.add(instance.path);
  }

  void run() {
    read_constraints();
    for (const Formula& range : network_.input_ranges) add_constraint(range);
    for (const Instance& instance : network_.instances) number_location(instance);
    propagate();
    std::set<std::string> open;
    for (const Variable& variable : network_.variables)
      if (!variable.value && variable.definition.empty()) open.insert(variable.name);

    while (choose_within_bounds(true)) propagate();
    solve_the_rest(open);
    while (choose_within_bounds(true) || choose_within_bounds(false)) propagate();
    fill_the_rest();
    propagate();
    for (const Formula& constraint : constraints_)
      if (!is_met(constraint) && !(solve(constraint, open) && is_met(constraint)))
        refuse("no initial state was found that meets " + in_quotes(text_of(constraint)) +
               "; give each variable a value or an interval");
    for (Instance& instance : network_.instances) {
      choose_location(instance);
      number_location(instance);
    }
  }

 private:
  [[noreturn]] void refuse(const std::string& why) const { throw model::InputError(initially_.place, why); }

  std::optional<double> value(const Formula& formula) {
    network_.budget.spend(formula.size() / 8 + 1, initially_.place);
    return evaluate(formula, initially_.place, [&](std::string_view name) { return network_[name].value; })
        .value;
  }

  void read_constraints() {
    std::vector<Formula> pending{read_formula(initially_.text, initially_.place)};
    for (size_t i = 0; i < pending.size(); ++i) {
      for (Formula& part : operands(pending[i], "and")) {
        if (std::vector<Formula> cases = operands(part, "or"); cases.size() > 1) {
          network_.notes.push_back("Of the alternatives in the initial set, this takes " + text_of(cases[0]) +
                                   ".");
          network_.budget.spend(cases[0], initially_.place);
          pending.push_back(std::move(cases[0]));
        } else if (part[0].text == "loc" && !part[0].is_name) {
          set_location(part);
        } else {
          add_constraint(renamed(std::move(part)));
        }
      }
    }
  }

  Formula renamed(Formula formula) {
    for (Word& word : formula) {
      word.is_name = word.is_name && (word.text != "pi" || variables_.has("pi"));
      if (word.is_name) word.text = network_.variables[variables_.find(word.text, initially_.place)].name;
    }
    network_.budget.spend(formula, initially_.place);
    if (!evaluate(formula, initially_.place).is_condition)
      refuse(in_quotes(text_of(formula)) + " is not a condition");
    return formula;
  }

  void add_constraint(const Formula& formula) {
    constraints_.push_back(formula);
    for (const Bound& bound : bounds_in(formula))
      if (const std::string* name = lone_name(bound.subject)) limits_[*name].add(bound);
  }

  // The solver has judged its own comparisons, allowing for rounding.
  bool is_met(const Formula& constraint) { return solved_.contains(&constraint) || value(constraint) != 0.0; }

  // Whether each of its comparisons has a side that is just a variable, so that bounds can settle it.
  bool is_simple(const Formula& constraint) {
    const std::vector<Bound> bounds = bounds_in(constraint);
    const auto is_plain = [&](size_t i) {
      const std::string* name = lone_name(bounds[i].subject);
      return name != nullptr && network_[*name].definition.empty() && !network_[*name].value;
    };
    for (size_t i = 0; i < bounds.size(); i += 2)
      if (!is_plain(i) && !is_plain(i + 1)) return false;
    return true;
  }

  void solve_the_rest(std::set<std::string> unknowns) {
    std::erase_if(unknowns, [&](const std::string& name) { return network_[name].value.has_value(); });
    for (const Formula& constraint : constraints_)
      if (!value(constraint) && !is_simple(constraint) && !solve(constraint, unknowns)) return;
  }

  // Solves a constraint together with all that are tied to it through the unknowns.
  bool solve(const Formula& first, const std::set<std::string>& unknowns) {
    std::vector<const Formula*> tied{&first};
    std::set<std::string> wanted;
    for (size_t i = 0; i < tied.size(); ++i) {
      for (const std::string& name : network_.read_by(*tied[i])) {
        if (!unknowns.contains(name) || !wanted.insert(name).second) continue;
        for (const Formula& other : constraints_) {
          network_.budget.spend(other.size(), initially_.place);
          if (network_.read_by(other).contains(name) &&
              std::find(tied.begin(), tied.end(), &other) == tied.end())
            tied.push_back(&other);
        }
      }
    }
    std::vector<Formula> all;
    for (const Formula* constraint : tied) {
      for (const std::string& name : network_.read_by(*constraint))
        if (!network_[name].value && network_[name].definition.empty() && !wanted.contains(name))
          return false;
      all.push_back(*constraint);
    }
    if (!find_feasible_point(network_, all, wanted)) return false;
    for (const std::string& name : wanted) network_[name].notes = {"Solved for, to lie in the initial set."};
    for (Variable& variable : network_.variables)
      if (!variable.definition.empty()) variable.value.reset();
    propagate();
    for (const Formula* constraint : tied)
      if (!chain_of(*constraint).relations.empty()) solved_.insert(constraint);
    return std::all_of(tied.begin(), tied.end(), [&](const Formula* own) { return is_met(*own); });
  }

  void number_location(const Instance& instance) {
    if (instance.location_variable.empty()) return;
    Variable& variable = network_[instance.location_variable];
    variable.value = static_cast<double>(instance.start.value_or(0));
  }

  // loc(COMPONENT) == LOCATION
  void set_location(const Formula& formula) {
    const Chain chain = chain_of(formula);
    if (chain.relations != std::vector<std::string>{"=="} || chain.sides[0].size() < 3 ||
        network_.instances.empty())
      refuse("expected loc(COMPONENT) == LOCATION, but found " + in_quotes(text_of(formula)));
    const std::string path = text_of({chain.sides[0].begin() + 2, chain.sides[0].end() - 1}),
                      name = text_of(chain.sides[1]);
    Instance& instance = network_.instances[path.empty() && network_.instances.size() == 1
                                                ? 0
                                                : instances_.find(path, initially_.place)];
    network_.budget.spend(instance.locations.size(), initially_.place);
    std::vector<std::string> names;
    for (const Location& location : instance.locations) names.push_back(location.name);
    instance.start = std::find(names.begin(), names.end(), name) - names.begin();
    if (instance.start == names.size()) refuse(model::unknown_name("location", name, names));
  }

  // Gives values to the variables that equal something known.
  void propagate() {
    for (bool progress = true; progress;) {
      progress = false;
      network_.budget.spend(network_.variables.size(), initially_.place);
      for (Variable& variable : network_.variables) {
        if (variable.value) continue;
        if (!variable.definition.empty()) variable.value = value(variable.definition);
        for (const Formula& other : limits_[variable.name].equal)
          if (!variable.value && variable.definition.empty()) variable.value = value(other);
        progress |= variable.value.has_value();
      }
    }
  }

  // Intervals come first, since a variable with one known bound may learn the other from them.
  bool choose_within_bounds(bool need_both) {
    bool progress = false;
    for (Variable& variable : network_.variables) {
      if (variable.value || !variable.definition.empty()) continue;
      const Bounds& limits = limits_[variable.name];
      // A choice for one of two equal variables must reach the other first.
      if (std::any_of(limits.equal.begin(), limits.equal.end(),
                      [&](const Formula& f) { return value(f).has_value(); }))
        continue;
      const std::optional<double> lower = tightest(limits.lower, 1), upper = tightest(limits.upper, -1);
      if (lower && upper) {
        if (*lower > *upper)
          refuse(
              fmt::format("the initial interval of '{}' is empty: [{}, {}]", variable.path, *lower, *upper));
        variable.value = *lower / 2 + *upper / 2;
        if (*lower < *upper)
          variable.notes.push_back(fmt::format("The midpoint of [{}, {}].", *lower, *upper));
      } else if (!need_both && (lower || upper)) {
        variable.value = lower ? lower : upper;
        variable.notes.push_back(
            fmt::format("Its only bound; any {} value is allowed too.", lower ? "greater" : "smaller"));
      }
      progress |= variable.value.has_value();
    }
    return progress;
  }

  std::optional<double> tightest(const std::vector<Formula>& bounds, double direction) {
    std::optional<double> best;
    for (const Formula& bound : bounds)
      if (const auto own = value(bound); own && (!best || direction * *own > direction * *best)) best = own;
    return best;
  }

  void fill_the_rest() {
    model::Mistakes mistakes;
    size_t count = 0;
    for (Variable& variable : network_.variables) {
      if (variable.value || variable.role == Role::unused || variable.role == Role::definition) continue;
      if (variable.changes) {
        variable.value = 0;
        variable.notes.emplace_back("The initial set leaves it free.");
      } else if (++count <= 20) {
        mistakes.add(
            variable.place,
            fmt::format(
                "component {}: the {} {} has no value; give it one under 'initially' in the configuration",
                in_quotes(variable.user), variable.is_constant ? "constant" : "input",
                in_quotes(variable.path)));
      }
    }
    mistakes.throw_if_any();
    if (std::none_of(network_.variables.begin(), network_.variables.end(),
                     [](const Variable& v) { return v.role == Role::state; }))
      refuse("the system has no continuous variable to simulate");
  }

  void choose_location(Instance& instance) {
    const auto admits = [&](const Location& location) {
      return std::none_of(location.invariant.begin(), location.invariant.end(),
                          [&](const Formula& f) { return value(f) == 0.0; });
    };
    if (!instance.start) {
      const auto first = std::find_if(instance.locations.begin(), instance.locations.end(), admits);
      instance.start = first == instance.locations.end() ? 0 : first - instance.locations.begin();
      if (instance.locations.size() > 1 && first != instance.locations.end())
        instance.notes.emplace_back("No initial location is given; this is the first whose invariant holds.");
    }
    if (!admits(instance.locations[*instance.start]))
      instance.notes.emplace_back(
          "The initial state is outside the invariant, so the run must jump at once or end as blocked.");
  }

  Network& network_;
  Configuration::Setting initially_;
  Paths variables_, instances_;
  std::vector<Formula> constraints_;
  std::set<const Formula*> solved_;
  std::map<std::string, Bounds> limits_;
};

}  // namespace

void choose_start(Network& network, const Configuration& configuration) {
  Chooser(network, configuration).run();
  const Configuration::Setting horizon = configuration["time-horizon"];
  const std::optional<double> time = model::parse_number(horizon.text);
  if (!time && !horizon.text.empty())
    throw model::InputError(horizon.place, "expected a number, but found " + in_quotes(horizon.text));
  const bool given = time && *time > 0;
  network.horizon = given ? *time : default_horizon;
  network.horizon_notes.emplace_back(
      given ? "SpaceEx's time-horizon bounds each stay in a location; here it ends the run."
            : "The configuration has no positive time-horizon, so this one is arbitrary.");
}

}  // namespace saltus::import
