// A network as the text of a model file.
#include <fmt/format.h>

#include <algorithm>

#include "import/spaceex/network.hpp"

namespace saltus::import {
namespace {

using Role = Variable::Role;

std::string conjunction(const std::vector<Formula>& parts) {
  return parts.empty() ? "true" : text_of(joined(parts, "and"));
}

class Writer : YamlWriter {
 public:
  explicit Writer(const Network& network) : network_(network), budget_(network.budget) {}

  std::string write() {
    comments(
        {"Imported from " + network_.origin +
             ". SpaceEx describes a set of runs, and this model is one of them:",
         "each jump is taken as soon as its guard and the invariants allow, and the first listed wins."});
    comments(network_.notes);
    entry("name", network_.name);
    variables("parameters", Role::parameter);
    variables("initial", Role::state);
    variables("define", Role::definition);
    if (network_.instances.size() == 1) {
      automaton(network_.instances[0]);
    } else {
      section("components", [&] {
        for (const Instance& instance : network_.instances)
          section(instance.name, [&] { automaton(instance); });
      });
    }
    comments(network_.horizon_notes);
    line(fmt::format("horizon: {{time: {}}}", network_.horizon));
    return text();
  }

 private:
  void equations(const std::string& key, const std::vector<Equation>& all) {
    if (all.empty()) return;
    section(key, [&] {
      for (const Equation& equation : all) entry(equation.variable, text_of(equation.value));
    });
  }

  void variables(const std::string& key, Role role) {
    const auto wanted = [&](const Variable& variable) { return variable.role == role; };
    if (std::none_of(network_.variables.begin(), network_.variables.end(), wanted)) return;
    section(key, [&] {
      for (const Variable& variable : network_.variables) {
        if (!wanted(variable)) continue;
        comments(variable.notes);
        entry(variable.name, !variable.definition.empty() ? text_of(variable.definition)
                                                          : fmt::format("{}", variable.value.value_or(0)));
      }
    });
  }

  void automaton(const Instance& instance) {
    std::vector<std::vector<const Transition*>> leaving(instance.locations.size());
    for (const Transition& transition : instance.transitions)
      leaving[transition.source].push_back(&transition);
    comments(instance.notes);
    if (instance.locations.size() == 1) {
      location(instance, 0, leaving[0], instance.labels);
      return;
    }
    entry("start", instance.locations[instance.start.value_or(0)].name);
    section("modes", [&] {
      for (size_t i = 0; i < leaving.size(); ++i)
        section(instance.locations[i].name, [&] { location(instance, i, leaving[i], {}); });
    });
    jumps(instance, {}, instance.labels);
  }

  void location(const Instance& instance, size_t index, const std::vector<const Transition*>& leaving,
                const std::set<std::string>& blocked) {
    const Location& own = instance.locations[index];
    comments(own.notes);
    equations("flow", own.flow);
    if (own.is_urgent)
      line("flow_set: false  # urgent");
    else if (!own.invariant.empty())
      entry("flow_set", conjunction(own.invariant));
    jumps(instance, leaving, blocked);
  }

  void jumps(const Instance& instance, const std::vector<const Transition*>& transitions,
             const std::set<std::string>& blocked) {
    if (transitions.empty() && blocked.empty()) return;
    section("jumps", [&] {
      for (const Transition* transition : transitions) jump(instance, *transition);
      for (const std::string& label : blocked) {
        comments({"It declares this label but has no transition with it, which blocks the label."});
        item([&] {
          entry("label", label);
          entry("if", "false");
        });
      }
    });
  }

  void jump(const Instance& instance, const Transition& transition) {
    comments(transition.notes);
    if (transition.guard.empty() && !transition.follows)
      comments({"It has no guard, so it is taken at once."});
    if (transition.priority)
      comments({fmt::format("Priority {}; smaller ones come first.", *transition.priority)});
    if (transition.is_urgent) comments({"It is urgent (asap), so it never waits."});
    item([&] {
      if (!transition.name.empty()) entry("name", transition.name);
      if (!transition.label.empty()) entry("label", transition.label);
      if (!transition.follows || !transition.guard.empty())
        entry(transition.follows ? "if" : "when", conjunction(transition.guard));
      equations("reset", transition.assignments);
      if (instance.locations.size() > 1) entry("to", instance.locations[transition.target].name);
    });
    budget_.spend(instance.locations[transition.target].name.size(), transition.place);
  }

  const Network& network_;
  Budget budget_;
};

}  // namespace

std::string write_model(const Network& network) { return Writer(network).write(); }

}  // namespace saltus::import
