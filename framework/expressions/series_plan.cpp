#include "expressions/series_plan.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "expressions/derivative.hpp"

namespace saltus::expressions {
namespace {

bool needs_slopes(Op op) { return (op >= Op::exp && op <= Op::cos_pi) || op == Op::power || op == Op::atan2; }

// A power's slopes are written with the power itself, so that slopes of slopes come to an end.
Id series_slope(Graph& g, Id id, size_t operand) {
  const Node node = g[id];
  if (node.op != Op::power) return slope(g, id, operand);
  if (operand == 0) return g.make(Op::multiply, node.in[1], g.make(Op::divide, id, node.in[0]));
  return g.make(Op::multiply, g.make(Op::log, node.in[0]), id);
}

class Planner {
 public:
  Planner(SeriesPlan& plan, Graph& graph, size_t variables, std::span<const uint32_t> mode_counts)
      : plan_(plan), g_(graph), mode_counts_(mode_counts), flowing_(variables) {
    plan.variables = variables;
    plan.rows = first_variable_row + variables;
    for (int32_t automaton = 0; automaton < std::ssize(mode_counts); ++automaton)
      for (uint32_t i = 0; i < mode_counts[automaton]; ++i)
        modes_.push_back({automaton, static_cast<int32_t>(i)});
    plan.blocks.resize(modes_.size());
  }

  void run(std::span<const Assignment> flows, std::span<const Assignment> guards) {
    for (const Assignment& flow : flows) flowing_[flow.target] = flowing_[flow.target] || flow.value != zero;
    roots_.assign(flows.begin(), flows.end());
    for (Assignment guard : guards) {
      guard.target += flowing_.size();
      roots_.push_back(guard);
    }
    const Program program = with_slopes();
    count_uses(program);
    for (block_ = 0; block_ < modes_.size(); ++block_) translate(program);
    mark_what_guards_need();
    for (Assignment& root : roots_) root.target = no_id;
    plan_.tape = Tape(g_, std::move(roots_), mode_counts_);
    refer_to_slots();
  }

 private:
  struct Facts {
    bool moves = false;  // along the flow
    uint32_t uses = 0;
    std::vector<Term> terms;  // its orders from 1 on
    uint32_t row = zero_row;  // all its orders, if `block` has run
    size_t block = 0;
  };

  // Adds the slopes of the functions to the roots, then the slopes of those, and so on.
  Program with_slopes() {
    std::set<std::pair<size_t, Id>> known;
    while (true) {
      Program program(g_, roots_, mode_counts_);
      find_what_moves();
      const size_t count = roots_.size();
      for (size_t block = 0; block < modes_.size(); ++block)
        for (const Instruction& i : program.code(block))
          if (needs_slopes(i.op) && known.emplace(block, i.to).second)
            for (size_t operand = 0; operand < arity(i.op); ++operand)
              if (facts_[g_[i.to].in[operand]].moves)
                roots_.push_back({no_id, series_slope(g_, i.to, operand), modes_[block]});
      if (roots_.size() == count) return program;
    }
  }

  void find_what_moves() {
    for (Id id = facts_.size(); id < g_.size(); ++id) {
      const Node node = g_[id];
      bool moves = node.op == Op::time || (node.op == Op::variable && flowing_[node.in[0]]);
      for (const Id operand : node.operands())
        moves |= facts_[operand].moves && !is_locally_constant(node.op);
      facts_.push_back({moves});
    }
  }

  void count_uses(const Program& program) {
    std::vector<bool> counted(g_.size());
    for (const Assignment& root : roots_) ++facts_[root.value].uses;
    for (size_t block = 0; block < modes_.size(); ++block) {
      for (const Instruction& i : program.code(block)) {
        const Node node = g_[i.to];
        if (!counted[i.to])
          for (const Id operand : node.operands()) ++facts_[operand].uses;
        counted[i.to] = true;
      }
    }
  }

  void translate(const Program& program) {
    for (const Instruction& i : program.code(block_)) {
      if (!facts_[i.to].moves) continue;
      facts_[i.to].row = zero_row;
      facts_[i.to].terms = terms_of(i);
      if (facts_[i.to].terms.size() > 1 && facts_[i.to].uses > 1) facts_[i.to].terms = {{row_of(i.to)}};
    }
    // A function reads only lower orders of its slope, so the slope may come after it.
    for (size_t i = 0; i < block().recurrences.size(); ++i) {
      const Recurrence recurrence = block().recurrences[i];
      if (!recurrence.is_chain()) continue;
      const uint32_t row = row_of(recurrence.b);
      block().recurrences[i].b = row;
    }
    for (const Assignment& store : program.stores(block_)) {
      if (store.target >= flowing_.size()) {
        const auto guard = static_cast<uint32_t>(store.target - flowing_.size());
        const uint32_t row = higher_orders_of(store.value);
        block().guards.push_back({guard, row, store.value, store.condition});
        continue;
      }
      block().rates.push_back({first_variable_row + store.target, store.value});
      block().moving_rates += facts_[store.value].moves;
      add_sum(Recurrence::Kind::rate, first_variable_row + store.target, facts_[store.value].terms);
    }
  }

  std::vector<Term> terms_of(const Instruction& i) {
    switch (i.op) {
      case Op::variable: return known_row(i.to, first_variable_row + i.a);
      case Op::time: return known_row(i.to, time_row);
      case Op::snap:
      case Op::abs:
      case Op::min:
      case Op::max: return taken(i.a, false);
      case Op::negate: return taken(i.a, true);
      case Op::add:
      case Op::subtract: return joined(taken(i.a, false), taken(i.b, i.op == Op::subtract));
      case Op::chain:
      case Op::multiply:
        if (!facts_[i.b].moves) return times(i.a, i.b);
        if (!facts_[i.a].moves) return times(i.b, i.a);
        return computed(i.to, {Recurrence::Kind::product, false, 0, row_of(i.a), row_of(i.b)});
      case Op::divide:
        if (!facts_[i.b].moves) return times(i.a, g_.make(Op::divide, one, i.b));
        return computed(i.to, {Recurrence::Kind::quotient, false, 0, higher_orders_of(i.a), row_of(i.b)});
      case Op::square: return computed(i.to, {Recurrence::Kind::square, false, 0, row_of(i.a)});
      case Op::sqrt: return computed(i.to, {Recurrence::Kind::root, false, 0, higher_orders_of(i.a)});
      case Op::select:
        return computed(
            i.to, {Recurrence::Kind::choice, false, 0, higher_orders_of(i.b), higher_orders_of(i.c), i.a});
      default: return function(i.to);
    }
  }

  std::vector<Term> function(Id id) {
    const Node node = g_[id];
    const uint32_t row = new_row(id);
    Recurrence::Kind kind = Recurrence::Kind::chain;
    for (size_t i = 0; i < arity(node.op); ++i) {
      if (!facts_[node.in[i]].moves) continue;
      const uint32_t operand = slope_row_of(higher_orders_of(node.in[i]));
      block().recurrences.push_back(
          {std::exchange(kind, Recurrence::Kind::chain_on), false, row, operand, series_slope(g_, id, i)});
    }
    return {{row}};
  }

  // Functions of one argument share it, as a sine and its cosine do.
  uint32_t slope_row_of(uint32_t row) {
    const auto [known, is_new] = slope_rows_.try_emplace({block_, row}, plan_.rows);
    if (is_new) block().recurrences.push_back({Recurrence::Kind::slope, false, plan_.rows++, row});
    return known->second;
  }

  // A sum of several terms has one user, who may therefore take them.
  std::vector<Term> taken(Id id, bool negative) {
    std::vector<Term>& own = facts_[id].terms;
    std::vector<Term> terms = own.size() > 1 ? std::move(own) : own;
    if (negative)
      for (Term& term : terms) term.negative = !term.negative;
    return terms;
  }

  static std::vector<Term> joined(std::vector<Term> a, std::vector<Term> b) {
    if (a.size() < b.size()) a.swap(b);
    a.insert(a.end(), b.begin(), b.end());
    return a;
  }

  std::vector<Term> times(Id id, Id factor) {
    Term term = facts_[id].terms.size() == 1 ? facts_[id].terms[0] : Term{row_of(id)};
    term.factor = g_.make(Op::multiply, term.factor, factor);
    roots_.push_back({no_id, term.factor, modes_[block_]});
    return {term};
  }

  std::vector<Term> computed(Id id, Recurrence recurrence) {
    recurrence.to = new_row(id);
    block().recurrences.push_back(recurrence);
    return {{recurrence.to}};
  }

  std::vector<Term> known_row(Id id, uint32_t row) {
    facts_[id].row = row;
    facts_[id].block = block_;
    return {{row}};
  }

  uint32_t new_row(Id id) {
    block().values.push_back({plan_.rows, id});
    known_row(id, plan_.rows);
    return plan_.rows++;
  }

  uint32_t row_of(Id id) {
    const Facts& facts = facts_[id];
    if (facts.row != zero_row && (facts.block == 0 || facts.block == block_)) return facts.row;
    add_sum(Recurrence::Kind::sum, new_row(id), facts.terms);
    return facts.row;
  }

  // A row that is right from order 1 on.
  uint32_t higher_orders_of(Id id) {
    const std::vector<Term>& terms = facts_[id].terms;
    if (terms.empty()) return zero_row;
    return terms.size() == 1 && terms[0].factor == one && !terms[0].negative ? terms[0].row : row_of(id);
  }

  void add_sum(Recurrence::Kind kind, uint32_t to, const std::vector<Term>& terms) {
    if (terms.empty()) return;
    const auto first = static_cast<uint32_t>(plan_.terms.size());
    plan_.terms.insert(plan_.terms.end(), terms.begin(), terms.end());
    block().recurrences.push_back({kind, false, to, first, static_cast<uint32_t>(plan_.terms.size())});
  }

  // The flow is not wanted at the highest order.
  void mark_what_guards_need() {
    std::vector<bool> needed(plan_.rows);
    for (auto block = plan_.blocks.rbegin(); block != plan_.blocks.rend(); ++block) {
      for (const SeriesPlan::Guard& guard : block->guards) needed[guard.row] = true;
      for (auto r = block->recurrences.rbegin(); r != block->recurrences.rend(); ++r) {
        r->guards_need_it = r->kind != Recurrence::Kind::rate && needed[r->to];
        if (!r->guards_need_it) continue;
        if (r->kind == Recurrence::Kind::sum)
          for (uint32_t i = r->a; i < r->b; ++i) needed[plan_.terms[i].row] = true;
        else
          needed[r->a] = needed[r->b] = true;
      }
    }
  }

  // Until the tape exists, nodes stand for their slots.
  void refer_to_slots() {
    const auto replace = [&](Id& id) { id = plan_.tape.slot_of(id); };
    for (Term& term : plan_.terms) replace(term.factor);
    for (SeriesPlan::Block& block : plan_.blocks) {
      for (SeriesPlan::Seed& value : block.values) replace(value.slot);
      for (SeriesPlan::Seed& rate : block.rates) replace(rate.slot);
      for (Recurrence& r : block.recurrences) replace(r.condition);
      for (SeriesPlan::Guard& guard : block.guards) {
        replace(guard.value);
        replace(guard.condition);
      }
    }
  }

  SeriesPlan::Block& block() { return plan_.blocks[block_]; }

  SeriesPlan& plan_;
  Graph& g_;
  std::span<const uint32_t> mode_counts_;
  std::vector<Mode> modes_{Mode{}};  // of each block
  std::vector<bool> flowing_;
  std::vector<Assignment> roots_;  // the targets of guards follow those of flows
  std::vector<Facts> facts_;
  std::map<std::pair<size_t, uint32_t>, uint32_t> slope_rows_;  // by block and row
  size_t block_ = 0;
};

}  // namespace

SeriesPlan::SeriesPlan(Graph& graph, size_t variables, std::span<const Assignment> flows,
                       std::span<const Assignment> guards, std::span<const uint32_t> mode_counts) {
  Planner(*this, graph, variables, mode_counts).run(flows, guards);
}

}  // namespace saltus::expressions
