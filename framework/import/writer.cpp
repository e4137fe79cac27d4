// A network as the text of a model file.
#include <fmt/format.h>

#include <algorithm>

#include "import/network.hpp"

namespace saltus::import {
namespace {

using Role = Variable::Role;

std::string scalar(const std::string& text) {
  std::string yaml = model::to_yaml({model::Value::Kind::scalar, text});
  yaml.pop_back();
  return yaml;
}

std::string conjunction(const std::vector<Formula>& parts) {
  std::string text;
  for (const Formula& part : parts) {
    const bool needs_brackets = parts.size() > 1 && has(part, "or");
    text += (text.empty() ? "" : " and ") + (needs_brackets ? "(" + text_of(part) + ")" : text_of(part));
  }
  return parts.empty() ? "true" : text;
}

class Writer {
 public:
  explicit Writer(const Network& network) : network_(network), budget_(network.budget) {}

  std::string write() {
    comments({"Imported from " + network_.origin +
                  ". SpaceEx describes a set of runs, and this model is one of them:",
              "each jump is taken as soon as its guard and its target's invariant allow, and the first "
              "listed wins."});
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
    return std::move(out_);
  }

 private:
  void line(const std::string& text) {
    out_.append(indent_ - (starts_item_ ? 2 : 0), ' ')
        .append(starts_item_ ? "- " : "")
        .append(text)
        .append(1, '\n');
    starts_item_ = false;
  }

  void entry(const std::string& key, const std::string& value) { line(scalar(key) + ": " + scalar(value)); }

  void comments(const Notes& notes) {
    for (std::string note : notes) {
      std::replace_if(
          note.begin(), note.end(), [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
      line("# " + note);
    }
  }

  template <class Body>
  void section(const std::string& key, Body body) {
    line(scalar(key) + ":");
    indent_ += 2;
    body();
    indent_ -= 2;
  }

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
        entry(variable.name, role == Role::definition ? text_of(variable.definition)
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
      location(instance, 0, leaving[0]);
      if (!instance.labels.empty() && leaving[0].empty()) line("jumps:");
    } else {
      entry("start", instance.locations[instance.start.value_or(0)].name);
      section("modes", [&] {
        for (size_t i = 0; i < leaving.size(); ++i)
          section(instance.locations[i].name, [&] { location(instance, i, leaving[i]); });
      });
      if (!instance.labels.empty()) line("jumps:");
    }
    for (const std::string& label : instance.labels) {
      line("  # It declares this label but has no transition with it, which blocks the label.");
      line("  - label: " + scalar(label));
      line("    if: false");
    }
  }

  void location(const Instance& instance, size_t index, const std::vector<const Transition*>& leaving) {
    const Location& own = instance.locations[index];
    comments(own.notes);
    equations("flow", own.flow);
    if (own.is_urgent)
      line("flow_set: false  # urgent");
    else if (!own.invariant.empty())
      entry("flow_set", conjunction(own.invariant));
    if (leaving.empty()) return;
    section("jumps", [&] {
      for (const Transition* transition : leaving) jump(instance, *transition);
    });
  }

  void jump(const Instance& instance, const Transition& transition) {
    comments(transition.notes);
    if (transition.guard.empty() && !transition.follows)
      comments({"It has no guard, so it is taken at once."});
    indent_ += 2;
    starts_item_ = true;
    if (!transition.label.empty()) entry("label", transition.label);
    if (!transition.follows) entry("when", conjunction(transition.guard));
    equations("reset", transition.assignments);
    if (instance.locations.size() > 1) entry("to", instance.locations[transition.target].name);
    budget_.spend(instance.locations[transition.target].name.size(), transition.place);
    indent_ -= 2;
  }

  const Network& network_;
  Budget budget_;
  std::string out_;
  size_t indent_ = 0;
  bool starts_item_ = false;
};

}  // namespace

std::string write_model(const Network& network) { return Writer(network).write(); }

}  // namespace saltus::import
