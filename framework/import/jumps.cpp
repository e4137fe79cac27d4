// A transition is taken as soon as its guard holds and the state that it makes meets the target's invariant.
#include <algorithm>

#include "import/network.hpp"
#include "model/limits.hpp"

namespace saltus::import {
namespace {

// The transitions with one label, by instance.
using Parties = std::map<Instance*, std::vector<Transition*>>;
// New values. Null where the value depends on which transition another component takes.
using Effects = std::map<std::string, const Formula*>;

Effects effects_of(const std::vector<Transition*>& alternatives) {
  Effects effects;
  std::map<std::string, size_t> agreeing;
  for (const Transition* transition : alternatives)
    for (const Equation& assignment : transition->assignments)
      if (text_of(*effects.try_emplace(assignment.variable, &assignment.value).first->second) ==
          text_of(assignment.value))
        ++agreeing[assignment.variable];
  for (const auto& [name, count] : agreeing)
    if (count < alternatives.size()) effects[name] = nullptr;
  return effects;
}

class Tightener {
 public:
  explicit Tightener(Network& network) : network_(network) {}

  void tighten(const Instance& instance, Transition& transition, Effects effects) {
    for (const Equation& assignment : transition.assignments)
      effects[assignment.variable] = &assignment.value;
    std::set<std::string> known;
    const auto is_new = [&](const Formula& formula) {
      network_.budget.spend(formula, transition.place);
      std::string text = text_of(formula);
      std::erase(text, ' ');
      return known.insert(text).second;
    };
    for (const Formula& formula : instance.locations[transition.source].invariant) is_new(formula);
    for (const Formula& formula : transition.guard) is_new(formula);
    for (const Formula& formula : instance.locations[transition.target].invariant) {
      const std::optional<Formula> before = substituted(formula, effects, transition.place, 0);
      if (!before) {
        transition.notes.push_back("Does not wait for " + text_of(formula) +
                                   ", which depends on another component's choice.");
        network_.budget.spend(formula, transition.place);
      } else if (is_new(*before) && evaluate(*before, transition.place).value != 1.0) {
        transition.guard.push_back(*before);
        transition.notes.push_back("Waits for the target's invariant: " + text_of(*before) + ".");
      }
    }
  }

 private:
  // The formula that holds before a jump if this one holds after it.
  std::optional<Formula> substituted(const Formula& formula, const Effects& effects,
                                     const model::Place& place, size_t depth) {
    if (depth > model::limits::nesting)
      throw model::InputError(place, "the invariants define a variable by itself");
    Formula result;
    for (const Word& word : formula) {
      std::optional<Formula> value = Formula{word};
      if (const auto effect = effects.find(word.text); word.is_name && effect != effects.end()) {
        value = effect->second != nullptr ? std::optional(*effect->second) : std::nullopt;
      } else if (word.is_name && !network_[word.text].definition.empty()) {
        const Formula& definition = network_[word.text].definition;
        value = substituted(definition, effects, place, depth + 1);
        if (value && text_of(*value) == text_of(definition)) value = Formula{word};
      }
      if (!value) return {};
      network_.budget.spend(*value, place);
      append_operand(result, *value, word.spaced);
    }
    return result;
  }

  Network& network_;
};

// A transition with no guard can go without a trigger if some other party always has one.
void mark_followers(const Parties& parties) {
  const auto is_guarded = [](const Transition* transition) { return !transition->guard.empty(); };
  const bool led = std::any_of(parties.begin(), parties.end(), [&](const auto& party) {
    return std::all_of(party.second.begin(), party.second.end(), is_guarded);
  });
  for (const auto& party : parties)
    for (Transition* transition : party.second) transition->follows = led && !is_guarded(transition);
}

}  // namespace

void choose_jumps(Network& network) {
  Tightener tightener(network);
  std::map<std::string, Parties> labels;
  for (Instance& instance : network.instances) {
    for (Transition& transition : instance.transitions) {
      if (transition.label.empty())
        tightener.tighten(instance, transition, {});
      else
        labels[transition.label][&instance].push_back(&transition);
      instance.labels.erase(transition.label);
    }
  }
  for (Instance& instance : network.instances)
    std::erase_if(instance.labels, [&](const std::string& label) { return !labels.contains(label); });

  for (const auto& [label, parties] : labels) {
    std::vector<std::pair<const Instance*, Effects>> writers;
    for (const auto& [instance, transitions] : parties)
      if (Effects own = effects_of(transitions); !own.empty()) writers.emplace_back(instance, std::move(own));
    for (const auto& [instance, transitions] : parties) {
      for (Transition* transition : transitions) {
        Effects others;
        for (const auto& [writer, effects] : writers)
          if (writer != instance) others.insert(effects.begin(), effects.end());
        network.budget.spend(others.size() + writers.size(), transition->place);
        tightener.tighten(*instance, *transition, std::move(others));
      }
    }
    mark_followers(parties);
  }
}

}  // namespace saltus::import
