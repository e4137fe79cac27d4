#include "import/spaceex/loops.hpp"

#include <algorithm>

#include "import/spaceex/polyhedron.hpp"
#include "import/spaceex/terms.hpp"

namespace saltus::import {
namespace {

using Relation = Constraint::Relation;
using Store = Terms::Store;
using Variables = std::set<std::string>;

constexpr size_t longest_loop = 8;
constexpr size_t most_effort = 10'000'000;  // words and rows: a second or two

bool overlap(const Variables& a, const Variables& b) {
  return std::any_of(a.begin(), a.end(), [&](const std::string& name) { return b.contains(name); });
}

// One comparison of a guard or an invariant, or a condition of any other form.
struct Atom {
  Formula formula;
  Chain chain;
  bool flows;         // a flow can change it
  bool is_invariant;  // its boundary counts as inside, as it does for the engine
};

// A move as the search sees it.
struct Step {
  Move* move;
  std::vector<Atom> source, guard, target;
  Effects effects;
  Variables read, written;
  bool is_urgent = false;
  bool always_loops = false;
  std::vector<Formula> escapes;  // for each loop, the condition that rules it out
};

// Moves in a row at one instant, from any state that allows them.
struct Path {
  std::vector<const Step*> steps;
  std::map<const Instance*, std::pair<size_t, size_t>> locations;  // the first and the latest
  Store store;
  Polyhedron start;  // the states from which it can be taken

  bool is_closed() const {
    return std::all_of(locations.begin(), locations.end(),
                       [](const auto& entry) { return entry.second.first == entry.second.second; });
  }
};

class LoopBreaker {
 public:
  LoopBreaker(Network& network, std::vector<Move>& moves) : network_(network), terms_(network) {
    for (const Variable& variable : network.variables)
      if (variable.role == Variable::Role::parameter && variable.value)
        parameters_[variable.name] = terms_.graph.constant(*variable.value);
    for (const Instance& instance : network.instances)
      for (const Location& location : instance.locations)
        for (const Equation& rate : location.flow)
          if (text_of(rate.value) != "0") rate_inputs_[rate.variable].merge(network.read_by(rate.value));
    steps_.reserve(moves.size());
    for (Move& move : moves)
      if (!is_spent()) steps_.push_back(step_of(move));
  }

  // Short loops come first, so that a search that is cut short misses only long ones.
  void run() {
    for (Step& step : steps_)
      step.move->is_possible = is_spent() || !is_empty(closed(extended({}, step).start), terms_.effort);
    for (size_t length = 1; length <= longest_loop; ++length)
      for (Step& step : steps_)
        if (!step.is_urgent && step.move->is_possible && !is_spent())
          search(step, extended({.store = parameters_}, step), length);
    if (is_spent())
      network_.notes.emplace_back("The search for transitions that loop at one instant was cut short.");
    for (const Step& step : steps_)
      if (step.move->waits) give_reasons(step);
  }

 private:
  bool is_spent() const { return terms_.effort > most_effort; }

  void add_atoms(std::vector<Atom>& all, const std::vector<Formula>& conditions, bool is_invariant) {
    for (const Formula& condition : conditions) {
      terms_.effort += condition.size();
      for (const Formula& link : links(condition)) {
        const Variables read = network_.read_by(link);
        const bool flows = std::any_of(read.begin(), read.end(),
                                       [&](const std::string& name) { return rate_inputs_.contains(name); });
        all.push_back({link, chain_of(link), flows, is_invariant});
      }
    }
  }

  Step step_of(Move& move) {
    Step step{&move};
    for (const auto& [instance, transition] : move.parts) {
      add_atoms(step.source, instance->locations[transition->source].invariant, true);
      add_atoms(step.guard, transition->guard, false);
      add_atoms(step.target, instance->locations[transition->target].invariant, true);
      step.is_urgent |= transition->is_urgent || instance->locations[transition->source].is_urgent;
      for (const Equation& assignment : transition->assignments) {
        step.effects[assignment.variable] = &assignment.value;
        step.written.insert(assignment.variable);
      }
    }
    for (const Atom& atom : step.guard) step.read.merge(network_.read_by(atom.formula));
    return step;
  }

  Constraint constraint(const Atom& atom, const Store& store) {
    expressions::Graph& graph = terms_.graph;
    if (atom.chain.relations.empty()) {
      const expressions::Id holds = terms_.of(atom.formula, store);
      return Constraint::on(graph, graph.make(expressions::Op::subtract, expressions::one, holds),
                            Relation::at_most);
    }
    const std::string& relation = atom.chain.relations[0];
    Constraint row = Constraint::on(graph, terms_.excess(atom.chain, store),
                                    relation == "==" ? Relation::equal : Relation::at_most);
    // After c := 0, the guard c > 0 is about to hold, which is enough for a jump.
    const bool is_imminent = atom.flows && row.coefficients.empty();
    if (relation.size() == 1 && !atom.is_invariant && !is_imminent) row.relation = Relation::below;
    return row;
  }

  void add(Polyhedron& rows, const std::vector<Atom>& atoms, const Store& store) {
    for (const Atom& atom : atoms) rows.push_back(constraint(atom, store));
  }

  static Polyhedron closed(Polyhedron rows) {
    for (Constraint& row : rows)
      if (row.relation == Relation::below) row.relation = Relation::at_most;
    return rows;
  }

  Store after(const Step& step, const Store& store) {
    terms_.effort += store.size();
    Store next = store;
    for (const auto& [name, value] : step.effects) next[name] = terms_.of(*value, store);
    return next;
  }

  // Appends what the step needs to `rows`, and takes it.
  void take(const Step& step, Store& store, Polyhedron& rows) {
    add(rows, step.guard, store);
    store = after(step, store);
    add(rows, step.target, store);
  }

  Path extended(Path path, const Step& step) {
    bool is_new = false;
    for (const auto& [instance, transition] : step.move->parts) {
      const auto [entry, added] = path.locations.try_emplace(instance, transition->source, 0);
      entry->second.second = transition->target;
      is_new |= added;
    }
    if (is_new) add(path.start, step.source, path.store);
    take(step, path.store, path.start);
    path.steps.push_back(&step);
    return path;
  }

  // Whether the step starts where the path ends, and has anything to do with it.
  static bool continues(const Path& path, const Step& step) {
    bool is_related = false;
    for (const auto& [instance, transition] : step.move->parts) {
      const auto known = path.locations.find(instance);
      if (known != path.locations.end() && known->second.second != transition->source) return false;
      is_related |= known != path.locations.end();
    }
    for (const Step* earlier : path.steps) {
      if (earlier == &step) return false;
      is_related = is_related || overlap(earlier->written, step.read);
    }
    return is_related;
  }

  void search(Step& first, const Path& path, size_t length) {
    if (first.always_loops || is_spent() || is_empty(path.start, terms_.effort)) return;
    if (path.steps.size() == length) {
      if (path.is_closed() && is_endless(path) && !is_impact(path)) note_loop(first, path);
      return;
    }
    terms_.effort += steps_.size() / 16;
    for (const Step& next : steps_)
      if (!first.always_loops && !is_spent() && next.move->is_possible && continues(path, next))
        search(first, extended(path, next), length);
  }

  // Whether it can go round again, and once more with no constraint any nearer to failing.
  bool is_endless(const Path& loop) {
    Store store = loop.store;
    Polyhedron rows = loop.start, second, third;
    for (Polyhedron* round : {&second, &third})
      for (const Step* step : loop.steps) take(*step, store, *round);
    third = closed(std::move(third));
    for (size_t i = 0; i < third.size(); ++i) third[i].add(-1, second[i]);
    rows.insert(rows.end(), second.begin(), second.end());
    rows.insert(rows.end(), third.begin(), third.end());
    return !is_empty(std::move(rows), terms_.effort);
  }

  // A bounce on the edge of the invariant repeats only at rest, where the state cannot flow either.
  bool is_impact(const Path& loop) {
    if (loop.steps.size() > 1) return false;
    const Step& step = *loop.steps[0];
    Polyhedron inside = loop.start, moving = loop.start;
    const auto add_strictly = [](Polyhedron& rows, Constraint row) {
      if (row.relation == Relation::at_most && !row.coefficients.empty()) row.relation = Relation::below;
      rows.push_back(std::move(row));
    };
    for (const Atom& atom : step.source) add_strictly(inside, constraint(atom, parameters_));
    for (const Atom& atom : step.guard)
      if (Constraint again = constraint(atom, loop.store); again != constraint(atom, parameters_))
        add_strictly(moving, std::move(again));
    return is_empty(std::move(inside), terms_.effort) && is_empty(std::move(moving), terms_.effort);
  }

  // The formula that holds before these steps if this one holds after them.
  Formula before(Formula formula, std::span<const Step* const> steps) {
    for (size_t i = steps.size(); i-- > 0;)
      formula = network_.before(formula, steps[i]->effects, steps[i]->move->parts[0].transition->place)
                    .value_or(Formula{});
    return formula;
  }

  // Finds what the loop needs, up to its first step's second turn, beyond what that step needs anyway.
  void note_loop(Step& first, const Path& loop) {
    const Path once = extended({.store = parameters_}, first);
    Polyhedron known = once.start;
    Store store = once.store;
    std::vector<const Step*> taken{&first};
    std::vector<Formula> failures;
    const auto need = [&](const std::vector<Atom>& atoms) {
      for (const Atom& atom : atoms) {
        const Constraint row = constraint(atom, store);
        if (implies(known, row, terms_.effort)) continue;
        known.push_back(row);
        failures.push_back(negated(before(atom.formula, taken)));
      }
    };
    for (size_t i = 1; i <= loop.steps.size(); ++i) {
      const Step& step = *loop.steps[i % loop.steps.size()];
      need(step.guard);
      store = after(step, store);
      taken.push_back(&step);
      need(step.target);
    }
    first.move->waits = true;
    first.always_loops = failures.empty();
    first.escapes.push_back(joined(failures, "or"));
  }

  // Whether an invariant that ends the flow before the move would end it just the same afterwards.
  bool outlasts(const Atom& invariant, const Step& step) {
    const auto is_same = [&](const Atom& own) { return text_of(own.formula) == text_of(invariant.formula); };
    if (std::none_of(step.target.begin(), step.target.end(), is_same)) return false;
    for (const std::string& name : network_.read_by(invariant.formula)) {
      const auto inputs = rate_inputs_.find(name);
      if (step.written.contains(name) ||
          (inputs != rate_inputs_.end() && overlap(inputs->second, step.written)))
        return false;
      const auto rate_in = [&](const Location& location) {
        const auto found = std::find_if(location.flow.begin(), location.flow.end(),
                                        [&](const Equation& rate) { return rate.variable == name; });
        return found == location.flow.end() ? "0" : text_of(found->value);
      };
      for (const auto& [instance, transition] : step.move->parts)
        if (rate_in(instance->locations[transition->source]) !=
            rate_in(instance->locations[transition->target]))
          return false;
    }
    return true;
  }

  // What the move needs where `known` holds. Parameters are unknowns here, since a sweep may change them.
  std::vector<Formula> needs(const Step& step, Polyhedron known) {
    std::vector<Formula> all;
    const auto need = [&](const std::vector<Atom>& atoms, const Store& store,
                          std::vector<const Step*> taken) {
      for (const Atom& atom : atoms) {
        const Constraint row = constraint(atom, store);
        if (implies(known, row, terms_.effort)) continue;
        known.push_back(row);
        all.push_back(before(atom.formula, taken));
      }
    };
    need(step.guard, {}, {});
    need(step.target, after(step, {}), {&step});
    return all;
  }

  // Adds that the state is on the edge of an invariant.
  Polyhedron on_edge(Polyhedron rows, const Atom& invariant, const Store& store) {
    rows.push_back(constraint(invariant, store));
    rows.back().relation = Relation::equal;
    return rows;
  }

  void give_reasons(const Step& step) {
    const auto give = [&](std::vector<Formula> conditions, const std::vector<Formula>& more) {
      conditions.insert(conditions.end(), more.begin(), more.end());
      step.move->reasons.push_back(joined(conditions, "and"));
      network_.budget.spend(step.move->reasons.back(), step.move->parts[0].transition->place);
    };
    if (!step.always_loops) give(needs(step, {}), step.escapes);
    Polyhedron inside;
    add(inside, step.source, {});
    const Polyhedron allowed = closed(extended({.store = parameters_}, step).start);
    for (const Atom& invariant : step.source)
      if (invariant.flows && !is_empty(on_edge(allowed, invariant, parameters_), terms_.effort) &&
          !outlasts(invariant, step))
        give({negated(invariant.formula)}, needs(step, on_edge(inside, invariant, {})));
  }

  Network& network_;
  Terms terms_;
  Store parameters_;
  std::map<std::string, Variables> rate_inputs_;  // for each variable that flows, what its rates read
  std::vector<Step> steps_;
};

}  // namespace

void break_loops(Network& network, std::vector<Move>& moves) { LoopBreaker(network, moves).run(); }

}  // namespace saltus::import
