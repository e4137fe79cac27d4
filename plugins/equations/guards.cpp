#include "equations/guards.hpp"

#include <algorithm>

#include "equations/branches.hpp"

namespace saltus::equations {
namespace {

class Extractor {
 public:
  Extractor(Model& model, Accuracy accuracy)
      : model_(model), g_(model.graph), domains_(model, accuracy), held_(g_, domains_), walk_(g_) {}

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
    // An output agrees with the flow about each switch, also while the state slides along it.
    Rewriter outputs(g_, domains_), resets(g_, domains_);
    Table switches = where_guards_apply(true), all = where_guards_apply(false);
    for (Assignment& output : model_.outputs) share_signs(output.value, outputs, switches);
    // A reset agrees with the condition that made its jump due.
    for (Transition& jump : model_.jumps)
      for (Assignment& reset : jump.resets) share_signs(reset.value, resets, all);
    return std::move(guards_);
  }

 private:
  using Root = std::pair<Mode, Id>;

  void hold(Id& root, Mode mode) {
    if (g_[root].branches) roots_.emplace_back(mode, root);
    root = held_.rewrite(root, [&](Id branch, Id level, Id value) {
      if (guard_of_level_[level] == no_id) {
        guard_of_level_[level] = guards_.surfaces.size();
        // The side that counts as positive follows from the text, and not from how its constants fold.
        const bool flips = crossing_of(g_, branch).reversed != g_.is_constant(g_[branch].in[0]);
        is_flipped_.push_back(flips);
        guards_.surfaces.push_back(
            {std::move(model_.branch_names[branch]), flips ? negative(g_, value) : value});
      }
      guard_of_branch_[branch] = guard_of_level_[level];
      return sign_of_level(guard_of_level_[level]);
    });
  }

  Id sign_of_level(Id guard) {
    const Id sign = g_.input(Op::held_sign, guard);
    return is_flipped_[guard] ? g_.make(Op::negate, sign) : sign;
  }

  size_t hold_edge(Transition& jump) {
    const Id edge = jump.edge;
    hold(jump.edge, jump.from);
    if (jump.trigger != SALTUS_CROSSING &&
        crossing_of(g_, edge).reversed != is_flipped_[guard_of_branch_[edge]])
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
    std::vector<std::vector<Id>> reads(guards_.surfaces.size());
    for (const Assignment& guard : guards_.assignments)
      reads[guard.target].insert(reads[guard.target].end(), {guard.value, guard.condition});
    std::vector<Id> pending;
    const auto mark = [&](bool from_flow) {
      while (!pending.empty()) {
        const Id root = pending.back();
        pending.pop_back();
        walk_.from(root, [&](Id id) {
          if (g_[id].op != Op::held_sign) return;
          const Id guard = g_[id].in[0];
          guards_.surfaces[guard].is_switch = true;
          guards_.surfaces[guard].flow_reads = from_flow;
          pending.insert(pending.end(), reads[guard].begin(), reads[guard].end());
        });
      }
    };
    walk_.forget();
    for (const Assignment& flow : model_.flows) pending.push_back(flow.value);
    mark(true);
    for (const std::vector<Id>& roots : reads) pending.insert(pending.end(), roots.begin(), roots.end());
    mark(false);
  }

  Table where_guards_apply(bool switches_only) {
    Table applies(zero);
    for (const Assignment& guard : guards_.assignments) {
      if (switches_only && !guards_.surfaces[guard.target].is_switch) continue;
      const Id in_mode =
          guard.mode.automaton < 0 ? one : g_.input(Op::in_mode, guard.mode.automaton, guard.mode.index);
      const Id here = g_.make(Op::conjunction, in_mode, guard.condition);
      applies[guard.target] = g_.make(Op::disjunction, applies[guard.target], here);
    }
    return applies;
  }

  void share_signs(Id& root, Rewriter& rewriter, Table& applies) {
    root = rewriter.rewrite(root, [&](Id, Id level, Id value) {
      const Id guard = guard_of_level_[level];
      if (guard == no_id || applies[guard] == zero) return no_id;
      return g_.make(Op::select, applies[guard], sign_of_level(guard), g_.make(Op::sign, value));
    });
  }

  Model& model_;
  Graph& g_;
  Domains domains_;
  Rewriter held_;
  Walk walk_;
  Guards guards_;
  std::vector<Root> roots_;  // as they were written
  Table guard_of_level_{no_id}, guard_of_branch_{no_id}, assignment_of_{no_id};
  std::vector<bool> is_flipped_;  // for each guard, whether it is minus its level
  Table need_{zero};              // the condition under which a node's value is used
};

}  // namespace

Guards extract_guards(Model& model, Accuracy accuracy) { return Extractor(model, accuracy).run(); }

Activity::Activity(const Model& model, const Guards& guards) : found_(guards.surfaces.size()) {
  std::vector<Assignment> marks = guards.assignments;
  for (Assignment& mark : marks) mark.value = one;
  tape_ = Tape(model.graph, std::move(marks), model.mode_counts());
}

void Activity::find(const Inputs& at, uint8_t* applies) {
  std::fill(found_.begin(), found_.end(), 0);
  tape_.run(at, found_.data());
  for (size_t i = 0; i < found_.size(); ++i) applies[i] = found_[i] == 1;
}

}  // namespace saltus::equations
