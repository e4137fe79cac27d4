#include "equations/guards.hpp"

#include <algorithm>

#include "expressions/enclosure.hpp"

namespace saltus::equations {
namespace {

// A branch changes where `level` is zero. Its own quantity is `level` or, if reversed, the negative of that.
struct Crossing {
  Id level;
  bool reversed;
};

// Gives a < b, b >= a, min(a, b), abs(b - a) and the like the same level.
Crossing crossing_of(Graph& g, Id branch) {
  const Node node = g[branch];
  if (node.op == Op::floor) return {g.make(Op::sin_pi, node.in[0]), false};
  Crossing crossing{g.make(Op::subtract, node.in[0], node.in[1]), false};
  for (;; crossing.reversed = !crossing.reversed) {
    const Node level = g[crossing.level];
    if (level.op == Op::negate)
      crossing.level = level.in[0];
    else if (level.op == Op::subtract && (g.is_constant(level.in[0]) || level.in[0] > level.in[1]))
      crossing.level = g.make(Op::subtract, level.in[1], level.in[0]);
    else
      return crossing;
  }
}

// The branch `op` of a and b, given the sign of its level.
Id by_sign(Graph& g, Op op, Id a, Id b, Id sign, bool reversed) {
  const auto below = [&](Op test) { return reversed ? g.make(test, zero, sign) : g.make(test, sign, zero); };
  switch (op) {
    case Op::abs: return g.make(Op::select, below(Op::less), g.make(Op::negate, a), a);
    case Op::sign: return reversed ? g.make(Op::negate, sign) : sign;
    case Op::floor: return g.make(Op::cell, a, sign);
    case Op::min: return g.make(Op::select, below(Op::less), a, b);
    case Op::max: return g.make(Op::select, below(Op::less), b, a);
    default: return below(op);
  }
}

// A table by id that grows with the graph.
class Table {
 public:
  explicit Table(Id blank) : blank_(blank) {}
  Id& operator[](Id id) {
    if (id >= entries_.size()) entries_.resize(2 * size_t{id} + 64, blank_);
    return entries_[id];
  }

 private:
  Id blank_;
  std::vector<Id> entries_;
};

// Copies expressions, with each branch decided by a sign that the caller supplies.
class Rewriter {
 public:
  explicit Rewriter(Graph& graph) : g_(graph), walk_(graph), ranges_(graph) {}

  Id copy(Id id) { return g_[id].branches ? copies_[id] : id; }

  // sign_of(branch, level, copy of the level) gives the sign, or no_id to keep the branch.
  template <class SignOf>
  Id rewrite(Id root, SignOf sign_of) {
    const auto branches = [&](Id id) { return g_[id].branches; };
    walk_.from(root, branches, [&](Id id) {
      const Node node = g_[id];
      const Id a = copy(node.in[0]), b = copy(node.in[1]);
      Id result = no_id;
      if (is_branch(node.op)) {
        const Crossing crossing = crossing_of(g_, id);
        Id own = node.op == Op::floor ? g_.make(Op::sin_pi, a) : g_.make(Op::subtract, a, b);
        if (crossing.reversed) own = negative(own);
        if (const Id sign = sign_of(id, crossing.level, own); sign != no_id)
          result = by_sign(g_, node.op, a, b, sign, crossing.reversed);
      }
      if (result == no_id) result = g_.make(node.op, in_domain(node, a), b, copy(node.in[2]));
      copies_[id] = result;
    });
    return copy(root);
  }

 private:
  // sqrt(abs(x)) is defined everywhere, but a held branch goes on past its surface. So where the branches
  // keep an operand in its domain, its copy is brought back there.
  Id in_domain(const Node& node, Id operand) {
    if (operand == node.in[0]) return operand;
    if (node.op == Op::sqrt || node.op == Op::log || node.op == Op::power)
      return ranges_.of(node.in[0]).lower >= 0 ? g_.make(Op::abs, operand) : operand;
    if (node.op != Op::asin && node.op != Op::acos) return operand;
    const Interval range = ranges_.of(node.in[0]);
    if (range.upper <= 1) operand = g_.make(Op::min, operand, one);
    return range.lower >= -1 ? g_.make(Op::max, operand, g_.constant(-1)) : operand;
  }

  Id negative(Id id) {
    const Node node = g_[id];
    return node.op == Op::subtract ? g_.make(Op::subtract, node.in[1], node.in[0]) : g_.make(Op::negate, id);
  }

  Graph& g_;
  Walk walk_;
  Ranges ranges_;
  Table copies_{no_id};
};

class Extractor {
 public:
  explicit Extractor(Model& model) : model_(model), g_(model.graph), held_(g_), walk_(g_) {}

  Guards run() {
    for (Assignment& flow : model_.flows) hold(flow.value, flow.mode);
    for (Assignment& set : model_.flow_sets) hold(set.value, set.mode);
    for (Transition& jump : model_.jumps) {
      guards_.edges.push_back(jump.edge == zero ? 0 : hold_edge(jump));
      hold(jump.condition, jump.from);
    }
    std::sort(roots_.begin(), roots_.end());
    for (auto first = roots_.begin(); first != roots_.end();) {
      const auto last =
          std::find_if(first, roots_.end(), [&](const Root& r) { return r.first != first->first; });
      assign_guards({first, last});
      first = last;
    }
    mark_switches();
    rewrite_outputs();
    return std::move(guards_);
  }

 private:
  using Root = std::pair<Mode, Id>;

  void hold(Id& root, Mode mode) {
    if (g_[root].branches) roots_.emplace_back(mode, root);
    root = held_.rewrite(root, [&](Id branch, Id level, Id value) {
      if (guard_of_level_[level] == no_id) {
        guard_of_level_[level] = guards_.surfaces.size();
        guards_.surfaces.push_back({std::move(model_.branch_names[branch]), value});
      }
      guard_of_branch_[branch] = guard_of_level_[level];
      return g_.input(Op::held_sign, guard_of_level_[level]);
    });
  }

  size_t hold_edge(Transition& jump) {
    const Id edge = jump.edge;
    hold(jump.edge, jump.from);
    if (jump.trigger != SALTUS_CROSSING && crossing_of(g_, edge).reversed)
      jump.trigger = jump.trigger == SALTUS_RISING ? SALTUS_FALLING : SALTUS_RISING;
    return guard_of_branch_[edge];
  }

  // Assigns the guards below the roots of one mode. One that may be undefined applies only where it is
  // needed.
  void assign_guards(std::span<const Root> roots) {
    std::vector<Id> nodes;
    walk_.forget();
    const auto branches = [&](Id id) { return g_[id].branches; };
    for (const Root& root : roots)
      walk_.from(root.second, branches, [&](Id id) {
        nodes.push_back(id);
        need_[id] = zero;
      });
    for (const Root& root : roots) need_[root.second] = one;

    const size_t first = guards_.assignments.size();
    for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
      const Id need = g_[*id].may_be_undefined ? need_[*id] : one;
      pass_down(g_[*id], need);
      if (!is_branch(g_[*id].op)) continue;
      const Id guard = guard_of_branch_[*id];
      Id& slot = assignment_of_[guard];
      if (slot == no_id || slot < first) {
        slot = guards_.assignments.size();
        guards_.assignments.push_back({guard, guards_.surfaces[guard].value, roots[0].first, zero});
      }
      Id& condition = guards_.assignments[slot].condition;
      condition = g_.make(Op::disjunction, condition, need);
    }
  }

  void pass_down(const Node& node, Id need) {
    const bool gates = node.op == Op::select || node.op == Op::conjunction || node.op == Op::disjunction;
    for (size_t i = 0; i < arity(node.op); ++i) {
      const Id operand = node.in[i];
      if (!g_[operand].branches || !g_[operand].may_be_undefined) continue;
      Id gate = gates && i > 0 ? held_.copy(node.in[0]) : one;
      if (gates && i > 0 && (i == 2 || node.op == Op::disjunction)) gate = g_.make(Op::negation, gate);
      need_[operand] = g_.make(Op::disjunction, need_[operand], g_.make(Op::conjunction, need, gate));
    }
  }

  void mark_switches() {
    const auto mark = [&](Id id) {
      if (g_[id].op == Op::held_sign) guards_.surfaces[g_[id].in[0]].is_switch = true;
    };
    walk_.forget();
    for (const Assignment& flow : model_.flows) walk_.from(flow.value, mark);
    for (const Assignment& guard : guards_.assignments)
      for (const Id root : {guard.value, guard.condition}) walk_.from(root, mark);
  }

  // An output agrees with the flow about each switch that applies, also while the state slides along it.
  void rewrite_outputs() {
    Table applies(zero);
    for (const Assignment& guard : guards_.assignments) {
      if (!guards_.surfaces[guard.target].is_switch) continue;
      const Id in_mode =
          guard.mode.automaton < 0 ? one : g_.input(Op::in_mode, guard.mode.automaton, guard.mode.index);
      const Id here = g_.make(Op::conjunction, in_mode, guard.condition);
      applies[guard.target] = g_.make(Op::disjunction, applies[guard.target], here);
    }
    Rewriter rewriter(g_);
    for (Assignment& output : model_.outputs) {
      output.value = rewriter.rewrite(output.value, [&](Id, Id level, Id value) {
        const Id guard = guard_of_level_[level];
        if (guard == no_id || applies[guard] == zero) return no_id;
        return g_.make(Op::select, applies[guard], g_.input(Op::held_sign, guard), g_.make(Op::sign, value));
      });
    }
  }

  Model& model_;
  Graph& g_;
  Rewriter held_;
  Walk walk_;
  Guards guards_;
  std::vector<Root> roots_;  // as they were written
  Table guard_of_level_{no_id}, guard_of_branch_{no_id}, assignment_of_{no_id};
  Table need_{zero};  // the condition under which a node's value is used
};

}  // namespace

Guards extract_guards(Model& model) { return Extractor(model).run(); }

}  // namespace saltus::equations
