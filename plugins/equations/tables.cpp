#include "equations/tables.hpp"

#include <map>

#include "expressions/rewrite.hpp"

namespace saltus::equations {
namespace {

// For each node below the roots that `wanted` passes, the condition under which its value is used.
std::map<Id, Id> conditions_of_use(Graph& g, Walk& walk, std::span<const Id> roots,
                                   const std::vector<bool>& wanted) {
  std::map<Id, Id> uses;
  walk.forget();
  for (const Id root : roots)
    walk.from(
        root, [&](Id id) { return wanted[id]; }, [&](Id id) { uses[id] = zero; });
  for (const Id root : roots) uses[root] = one;
  for (auto use = uses.rbegin(); use != uses.rend(); ++use) {
    const Node node = g[use->first];
    const bool gates = node.op == Op::select || node.op == Op::conjunction || node.op == Op::disjunction;
    for (size_t i = 0; i < arity(node.op); ++i) {
      if (!wanted[node.in[i]]) continue;
      Id gate = gates && i > 0 ? node.in[0] : one;
      if (gates && i > 0 && (i == 2 || node.op == Op::disjunction)) gate = g.make(Op::negation, gate);
      Id& own = uses[node.in[i]];
      own = g.make(Op::disjunction, own, g.make(Op::conjunction, use->second, gate));
    }
  }
  return uses;
}

class RowTracker {
 public:
  explicit RowTracker(Model& model)
      : model_(model),
        g_(model.graph),
        rewrite_(g_, [this](Id id, Id copy) { return replacement(id, copy); }) {}

  void run() {
    const std::vector<bool> searches = nodes_that_read(g_, [&](Id id) { return g_[id].op == Op::segment; });
    std::map<Mode, std::vector<Id>> roots;
    model_.for_each_watched([&](Id& root, Mode mode) {
      if (!searches[root]) return;
      roots[mode].push_back(root);
      root = rewrite_(root);
    });
    Walk walk(g_);
    for (const auto& [mode, own] : roots)
      for (const auto& [id, use] : conditions_of_use(g_, walk, own, searches))
        if (rows_.contains(id)) add_jumps(id, mode, g_[id].may_be_undefined ? rewrite_(use) : one);
  }

 private:
  struct Rows {
    uint32_t even, odd;  // hidden states
    Id lower;            // the first of the two rows
    Id last_lower;       // the greatest that it may be
    Id search;           // with the searches in its argument replaced
  };

  Id f(Op op, Id a, Id b = zero) { return g_.make(op, a, b); }

  Id replacement(Id id, Id copy) {
    if (g_[id].op != Op::segment) return model_.inherit_name(id, copy);
    const size_t size = g_.column(g_[id].in[1]).size();
    Rows rows{model_.add_hidden_state(0), model_.add_hidden_state(1)};
    const Id total = f(Op::add, g_.input(Op::discrete, rows.even), g_.input(Op::discrete, rows.odd));
    rows.lower = f(Op::multiply, f(Op::subtract, total, one), g_.constant(0.5));
    rows.last_lower = g_.constant(std::max(static_cast<double>(size) - 2, 0.0));
    rows.search = copy;
    rows_.emplace(id, rows);

    // After a reset the guards should not see a segment that is far away, even for a moment.
    const Id is_far = f(Op::less, one, f(Op::abs, f(Op::subtract, id, rows.lower)));
    for (Assignment update : moving_to(rows, id)) {
      update.condition = is_far;
      model_.updates.push_back(update);
    }
    const Id passed =
        f(Op::add, beyond(id, rows.even, Op::less_equal, true), beyond(id, rows.odd, Op::less_equal, true));
    return f(Op::add, f(Op::subtract, rows.lower, one), passed);
  }

  Id beyond(Id id, uint32_t row, Op comparison, bool is_above) {
    const Node search = g_[rows_.at(id).search];
    const Id corner = f(Op::entry, g_.input(Op::discrete, row), search.in[1]);
    return model_.inherit_name(
        id, is_above ? f(comparison, corner, search.in[0]) : f(comparison, search.in[0], corner));
  }

  std::vector<Assignment> moving_to(const Rows& rows, Id segment) {
    const Id lower = f(Op::min, f(Op::max, segment, zero), rows.last_lower);
    const Id is_odd = f(Op::square, f(Op::sin_pi, f(Op::multiply, lower, g_.constant(0.5))));
    return {{rows.even, f(Op::add, lower, is_odd)},
            {rows.odd, f(Op::subtract, f(Op::add, lower, one), is_odd)}};
  }

  void add_jumps(Id id, Mode mode, Id is_used) {
    const Rows rows = rows_.at(id);
    for (const bool up : {true, false}) {
      const Id has_room = up ? f(Op::larger, rows.last_lower, rows.lower) : f(Op::larger, rows.lower, zero);
      const Id has_left = f(Op::conjunction, f(Op::conjunction, is_used, beyond(id, rows.even, Op::less, up)),
                            beyond(id, rows.odd, Op::less, up));
      const Id segment =
          f(up ? Op::max : Op::min, rows.search, f(up ? Op::add : Op::subtract, rows.lower, one));
      std::vector<Assignment> resets = moving_to(rows, segment);
      model_
          .add_silent_jump(Role::upkeep, model_.branch_names[id], mode,
                           f(Op::conjunction, has_left, has_room))
          .resets = std::move(resets);
    }
  }

  Model& model_;
  Graph& g_;
  Rewrite rewrite_;
  std::unordered_map<Id, Rows> rows_;  // by the search as it was written
};

}  // namespace

void track_table_rows(Model& model) {
  if (!model.graph.columns().empty()) RowTracker(model).run();
}

}  // namespace saltus::equations
