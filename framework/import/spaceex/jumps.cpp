// A transition is taken as soon as its guard holds and the state that it makes meets every invariant.
#include <algorithm>
#include <limits>
#include <tuple>
#include <utility>

#include "import/spaceex/loops.hpp"

namespace saltus::import {
namespace {

// The transitions with one label, by instance.
using Parties = std::map<Instance*, std::vector<Transition*>>;

constexpr size_t most_combinations = 256;  // of the transitions that share a label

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

// The transitions that may be taken together: those of each label, and each one that has none.
std::vector<Parties> groups_of(Network& network) {
  std::vector<Parties> groups;
  std::map<std::string, size_t> numbers;
  for (Instance& instance : network.instances) {
    for (Transition& transition : instance.transitions) {
      const size_t number = transition.label.empty()
                                ? groups.size()
                                : numbers.emplace(transition.label, groups.size()).first->second;
      if (number == groups.size()) groups.emplace_back();
      groups[number][&instance].push_back(&transition);
    }
  }
  return groups;
}

// For each variable, the instances whose invariants read it.
using Readers = std::map<std::string, std::set<Instance*>>;

Readers readers_of(Network& network) {
  Readers readers;
  for (Instance& instance : network.instances)
    for (const Location& location : instance.locations)
      for (const Formula& formula : location.invariant)
        for (const std::string& name : network.read_by(formula)) readers[name].insert(&instance);
  return readers;
}

// None if there are too many.
std::vector<Move> moves_of(const Parties& parties) {
  std::vector<Move> moves(1);
  for (const auto& [instance, transitions] : parties) {
    if (parties.size() > 1 && moves.size() * transitions.size() > most_combinations) return {};
    std::vector<Move> longer;
    for (const Move& move : moves)
      for (Transition* transition : transitions)
        longer.emplace_back(move).parts.push_back({instance, transition});
    moves = std::move(longer);
  }
  return moves;
}

// Whether an invariant of one component depends on which transition another takes.
bool choice_matters(const Parties& parties, Readers& readers) {
  for (const auto& [instance, transitions] : parties)
    for (const auto& [name, value] : effects_of(transitions))
      if (value == nullptr && readers[name].size() > readers[name].count(instance)) return true;
  return false;
}

// Gives each move that needs a condition of its own a label of its own, with copies of its transitions.
class Splitter {
 public:
  Splitter(Network& network, Readers& readers) : network_(network), readers_(readers) {}

  void run() {
    const std::vector<Parties> groups = groups_of(network_);
    std::set<std::string> blocked;
    for (const Instance& instance : network_.instances)
      blocked.insert(instance.labels.begin(), instance.labels.end());
    std::vector<Move> moves;
    std::vector<size_t> ends{0};
    for (const Parties& parties : groups) {
      const Transition& first = *parties.begin()->second[0];
      if (!blocked.contains(first.label))
        for (Move& move : moves_of(parties)) moves.push_back(std::move(move));
      network_.budget.spend((moves.size() - ends.back()) * parties.size(), first.place);
      ends.push_back(moves.size());
    }
    break_loops(network_, moves);
    for (size_t i = 0; i < groups.size(); ++i) {
      const std::span<const Move> own(moves.data() + ends[i], moves.data() + ends[i + 1]);
      if (std::any_of(own.begin(), own.end(), [](const Move& move) { return move.waits; }) ||
          choice_matters(groups[i], readers_))
        for (const Move& move : own) split(move);
    }
    for (Instance& instance : network_.instances) replace(instance);
  }

 private:
  void split(const Move& move) {
    const Transition& first = *move.parts[0].transition;
    const bool is_taken = move.is_possible && !(move.waits && move.reasons.empty());
    if (move.is_possible && !is_taken) note_unused(*move.parts[0].instance, first);
    std::string label;
    if (is_taken && !first.label.empty())
      label = network_.labels.unique(first.label + "_" + std::to_string(++counts_[first.label]));
    for (const auto& [instance, transition] : move.parts) {
      std::vector<Transition>& copies = copies_[transition];
      if (!is_taken) continue;
      Transition& copy = copies.emplace_back(*transition);
      for (const Formula& formula : copy.guard) network_.budget.spend(formula, copy.place);
      for (const Equation& assignment : copy.assignments) network_.budget.spend(assignment.value, copy.place);
      if (!label.empty()) copy.name = std::exchange(copy.label, label);
      copy.waits = move.waits;
      if (move.waits) copy.guard.clear();
      if (move.waits && transition == &first) {
        copy.guard = {joined(move.reasons, "or")};
        copy.notes.push_back(
            "Taken at once it could loop, so it waits while it could and the state can flow." +
            (first.guard.empty() ? "" : " Its guard is " + text_of(joined(first.guard, "and")) + "."));
      }
    }
  }

  static void note_unused(Instance& instance, const Transition& transition) {
    const std::string note = "A transition to " + instance.locations[transition.target].name +
                             " is left out: it could loop at one instant, and is never needed to flow on.";
    Notes& notes = instance.locations[transition.source].notes;
    if (notes.empty() || notes.back() != note) notes.push_back(note);
  }

  void replace(Instance& instance) {
    std::vector<Transition> all;
    for (Transition& transition : instance.transitions) {
      if (const auto copies = copies_.find(&transition); copies == copies_.end()) {
        all.push_back(std::move(transition));
      } else {
        all.insert(all.end(), copies->second.begin(), copies->second.end());
        copies_.erase(copies);
      }
    }
    instance.transitions = std::move(all);
  }

  Network& network_;
  Readers& readers_;
  std::map<const Transition*, std::vector<Transition>> copies_;
  std::map<std::string, size_t> counts_;
};

// A component whose invariant an assignment could break joins in, with a transition that changes nothing.
void add_bystanders(Network& network, Readers& readers) {
  std::map<Instance*, std::vector<Transition>> added;
  for (const Parties& parties : groups_of(network)) {
    std::set<Instance*> bystanders;
    for (const auto& party : parties)
      for (const auto& effect : effects_of(party.second))
        for (Instance* reader : readers[effect.first])
          if (!parties.contains(reader)) bystanders.insert(reader);
    const Instance& owner = *parties.begin()->first;
    Transition& first = *parties.begin()->second[0];
    if (!bystanders.empty() && first.label.empty()) {
      first.name = owner.locations[first.source].name + " to " + owner.locations[first.target].name;
      first.label = network.labels.fresh(owner.name + " " + first.name);
    }
    for (Instance* bystander : bystanders) {
      for (size_t k = 0; k < bystander->locations.size(); ++k) {
        network.budget.spend(sizeof(Transition) + first.label.size(), first.place);
        added[bystander].push_back(
            {.source = k, .target = k, .place = first.place, .label = first.label, .follows = true});
      }
    }
  }
  for (auto& [instance, transitions] : added)
    instance->transitions.insert(instance->transitions.end(), transitions.begin(), transitions.end());
}

void wait_for_target(Network& network, const Instance& instance, Transition& transition, Effects effects) {
  for (const Equation& assignment : transition.assignments) effects[assignment.variable] = &assignment.value;
  std::set<std::string> known;
  const auto is_new = [&](const Formula& formula) {
    network.budget.spend(formula, transition.place);
    std::string text = text_of(formula);
    std::erase(text, ' ');
    return known.insert(text).second;
  };
  for (const Formula& formula : instance.locations[transition.source].invariant) is_new(formula);
  for (const Formula& formula : transition.guard) is_new(formula);
  for (const Formula& formula : instance.locations[transition.target].invariant) {
    const std::optional<Formula> before = network.before(formula, effects, transition.place);
    if (!before) {
      transition.notes.push_back("Does not wait for " + text_of(formula) +
                                 ", which depends on another component's choice.");
      network.budget.spend(formula, transition.place);
    } else if (is_new(*before) && evaluate(*before, transition.place).value != 1.0) {
      transition.guard.push_back(*before);
      transition.notes.push_back((transition.follows ? "Takes no part, but its invariant must still hold: "
                                                     : "Waits for the target's invariant: ") +
                                 text_of(*before) + ".");
    }
  }
}

void wait_for_targets(Network& network, const Parties& parties) {
  std::vector<std::pair<const Instance*, Effects>> writers;
  for (const auto& [instance, transitions] : parties)
    if (Effects own = effects_of(transitions); !own.empty()) writers.emplace_back(instance, std::move(own));
  for (const auto& [instance, transitions] : parties) {
    for (Transition* transition : transitions) {
      Effects others;
      for (const auto& [writer, effects] : writers)
        if (writer != instance) others.insert(effects.begin(), effects.end());
      network.budget.spend(others.size() + writers.size(), transition->place);
      if (!transition->waits) wait_for_target(network, *instance, *transition, std::move(others));
    }
  }
}

// A transition with no guard can go without a trigger if some other party always has one.
void mark_followers(const Parties& parties) {
  const auto leads = [](const Transition* own) { return !own->guard.empty() && !own->follows; };
  const bool led = std::any_of(parties.begin(), parties.end(), [&](const auto& party) {
    return std::all_of(party.second.begin(), party.second.end(), leads);
  });
  for (const auto& party : parties)
    for (Transition* transition : party.second) transition->follows |= led && !leads(transition);
}

// Of the jumps that are due, saltus takes the first listed.
void sort_by_precedence(Instance& instance) {
  const auto rank = [](const Transition& own) {
    return std::tuple(own.priority.value_or(std::numeric_limits<double>::infinity()), !own.is_urgent,
                      own.waits);
  };
  std::stable_sort(instance.transitions.begin(), instance.transitions.end(),
                   [&](const Transition& a, const Transition& b) { return rank(a) < rank(b); });
}

}  // namespace

void choose_jumps(Network& network) {
  std::set<std::string> used;
  for (Instance& instance : network.instances) {
    sort_by_precedence(instance);
    for (const Transition& transition : instance.transitions) {
      used.insert(transition.label);
      instance.labels.erase(transition.label);
    }
  }
  for (Instance& instance : network.instances)
    std::erase_if(instance.labels, [&](const std::string& label) { return !used.contains(label); });

  Readers readers = readers_of(network);
  Splitter(network, readers).run();
  add_bystanders(network, readers);
  for (const Parties& parties : groups_of(network)) {
    wait_for_targets(network, parties);
    mark_followers(parties);
  }
  for (Instance& instance : network.instances) sort_by_precedence(instance);
}

}  // namespace saltus::import
