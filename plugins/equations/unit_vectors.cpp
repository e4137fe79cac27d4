#include "equations/unit_vectors.hpp"

#include <algorithm>

#include "expressions/derivative.hpp"
#include "expressions/functions.hpp"
#include "expressions/rewrite.hpp"

namespace saltus::equations {
namespace {

// The radius, in units of the error of v. Nearer to zero, its direction is noise.
constexpr double radius_in_errors = 10;
// A loose rtol must not make the radius a noticeable share of the states.
constexpr double loosest_rtol = 1e-6;
// The share of t that a solver's steps can still resolve with ease.
constexpr double time_resolution = 1e-13;
// Added to the normal equations, so that u is 0 in the directions in which it has no effect.
constexpr double relative_ridge = 1e-14, least_ridge = 1e-150;

class UnitVectors {
 public:
  UnitVectors(Model& model, double rtol, double atol)
      : model_(model),
        g_(model.graph),
        rtol_(std::min(rtol, loosest_rtol)),
        atol_(atol),
        values_(model.external_count, no_id),
        rewrite_(g_, [this](Id id, Id copy) {
          const Node node = g_[id];
          return node.op == Op::external && values_[node.in[0]] != no_id ? values_[node.in[0]]
                                                                         : model_.inherit_name(id, copy);
        }) {}

  void run() {
    find_holders();
    for (const UnitVector& unit : model_.unit_vectors) {
      if (std::ranges::count(holders_, &unit, &Holder::unit) > 0) continue;
      const Expression v = generate(g_, unit.v.shape, [&](size_t, size_t i) { return rewrite_(unit.v[i]); });
      std::ranges::copy(direction_of(g_, v).ids(), values_.begin() + unit.first_external);
    }
    if (!holders_.empty()) hold();

    model_.for_each_watched([&](Id& root, Mode) { root = rewrite_(root); });
    for (ObjectiveCall& call : model_.calls)
      if (call.is_in_jump) std::ranges::transform(call.arguments, call.arguments.begin(), std::ref(rewrite_));
    for (Transition& jump : model_.jumps) replace_in(jump.resets);
    for (auto* assignments : {&model_.outputs, &model_.starts, &model_.updates}) replace_in(*assignments);
  }

 private:
  // A unit vector that can hold its argument at zero.
  struct Holder {
    const UnitVector* unit;
    std::vector<Id> rate;  // of v
    uint32_t free_state = 0, held_state = 0, first_direction = 0;
    Id is_free = zero, is_held = zero;
    Expression direction;
  };
  using ByColumns = std::vector<std::vector<Id>>;

  Id f(Op op, Id a, Id b = zero, Id c = zero) { return g_.make(op, a, b, c); }
  Id times(double factor, Id a) { return f(Op::multiply, a, g_.constant(factor)); }
  Id inner(std::span<const Id> a, std::span<const Id> b) {
    Id total = zero;
    for (size_t i = 0; i < a.size(); ++i)
      if (a[i] != zero && b[i] != zero) total = f(Op::add, total, f(Op::multiply, a[i], b[i]));
    return total;
  }
  void replace_in(std::vector<Assignment>& assignments) {
    for (Assignment& own : assignments) {
      own.value = rewrite_(own.value);
      own.condition = rewrite_(own.condition);
    }
  }

  // The derivatives of the roots in each element of a unit vector.
  ByColumns slopes(std::span<const Id> roots, const UnitVector& unit) {
    ByColumns columns;
    for (uint32_t k = unit.first_external; k < unit.first_external + unit.v.size(); ++k) {
      g_.spend(roots.size());
      columns.push_back(derivatives(g_, roots, [&](const Node& input) {
        return input.op == Op::external && input.in[0] == k ? one : zero;
      }));
    }
    return columns;
  }

  // The x of least length that brings A x nearest to -r.
  Expression cancelling(const ByColumns& a, std::span<const Id> r) {
    const size_t n = a.size();
    std::vector<std::vector<size_t>> columns_in_row(r.size());
    for (size_t k = 0; k < n; ++k)
      for (size_t i = 0; i < r.size(); ++i)
        if (a[k][i] != zero) columns_in_row[i].push_back(k);
    std::vector<bool> meet(n * n);
    for (const std::vector<size_t>& row : columns_in_row)
      for (const size_t i : row)
        for (const size_t k : row) meet[i * n + k] = true;
    const Expression normal = generate(g_, Shape::matrix(n, n), [&](size_t i, size_t k) {
      const Id product = meet[i * n + k] ? inner(a[i], a[k]) : zero;
      return i == k ? f(Op::add, times(1 + relative_ridge, product), g_.constant(least_ridge)) : product;
    });
    return solve(g_, normal, generate(g_, Shape::vector(n), [&](size_t, size_t k) {
                   return f(Op::negate, inner(a[k], r));
                 }));
  }

  void find_holders() {
    // Derivatives cannot see through an external, so neither v nor an external's own inputs may read one.
    std::vector<bool> is_hidden(model_.external_count);
    Walk walk(g_);
    const auto hide = [&](Id root) {
      walk.from(root, [&](Id id) {
        if (g_[id].op == Op::external) is_hidden[g_[id].in[0]] = true;
      });
    };
    for (const Unknown& unknown : model_.unknowns) hide(unknown.equation);
    for (const ObjectiveCall& call : model_.calls)
      if (!call.is_in_jump) std::ranges::for_each(call.arguments, hide);
    for (const UnitVector& unit : model_.unit_vectors) std::ranges::for_each(unit.v.ids(), hide);

    for (const UnitVector& unit : model_.unit_vectors) {
      const auto own = is_hidden.begin() + unit.first_external;
      if (std::count(own, own + std::ssize(unit.v.ids()), true) > 0 ||
          reads(unit.v.ids(), 0, model_.external_count))
        continue;
      Holder holder{&unit, model_.rates_of(unit.v.ids())};
      const auto reads_itself = [&](std::span<const Id> ids) {
        return reads(ids, unit.first_external, unit.v.size());
      };
      if (reads_itself(holder.rate) && std::ranges::none_of(slopes(holder.rate, unit), reads_itself))
        holders_.push_back(std::move(holder));
    }
  }

  bool reads(std::span<const Id> roots, uint32_t first_external, size_t count) {
    bool found = false;
    walk_.forget();
    for (const Id root : roots)
      walk_.from(root,
                 [&](Id id) { found |= g_[id].op == Op::external && g_[id].in[0] - first_external < count; });
    return found;
  }

  void hold() {
    // With u = 0 for those that are held, the rates of their v are r. Their u then add B u.
    std::vector<Id> known(model_.external_count, no_id), rates, is_held;
    for (Holder& own : holders_) {
      add_states(own);
      const Expression unit = direction_of(g_, own.unit->v);
      for (size_t i = 0; i < unit.size(); ++i)
        known[own.unit->first_external + i] =
            f(Op::select, own.is_held, zero, f(Op::select, own.is_free, unit[i], own.direction[i]));
      rates.insert(rates.end(), own.rate.begin(), own.rate.end());
      is_held.resize(rates.size(), own.is_held);
    }
    Rewrite with_known(g_, [&](Id id, Id copy) {
      const Node node = g_[id];
      return node.op == Op::external && known[node.in[0]] != no_id ? known[node.in[0]]
                                                                   : model_.inherit_name(id, copy);
    });
    ByColumns b;
    for (const Holder& own : holders_) {
      for (std::vector<Id>& column : slopes(rates, *own.unit)) {
        for (size_t i = 0; i < column.size(); ++i)
          column[i] = f(Op::select, f(Op::conjunction, own.is_held, is_held[i]), with_known(column[i]), zero);
        b.push_back(std::move(column));
      }
    }
    for (size_t i = 0; i < rates.size(); ++i)
      rates[i] = f(Op::select, is_held[i], with_known(rates[i]), zero);
    const Expression holding = cancelling(b, rates);

    std::vector<Id> variables(model_.initial.size());
    for (uint32_t i = 0; i < variables.size(); ++i) variables[i] = g_.variable(i);
    const std::vector<Id> flow = model_.rates_of(variables);
    size_t next = 0;
    for (const Holder& own : holders_) {
      const Expression u = generate(g_, own.unit->v.shape, [&](size_t, size_t) { return holding[next++]; });
      for (size_t i = 0, k = own.unit->first_external; i < u.size(); ++i, ++k)
        values_[k] = rewrite_(f(Op::select, own.is_held, u[i], known[k]));
      add_jumps(own, u, flow);
    }
  }

  void add_states(Holder& own) {
    own.is_free = g_.input(Op::discrete, own.free_state = model_.add_hidden_state(0));
    own.is_held = g_.input(Op::discrete, own.held_state = model_.add_hidden_state(1));
    own.first_direction = model_.initial.size();
    own.direction = generate(g_, own.unit->v.shape,
                             [&](size_t, size_t) { return g_.variable(model_.add_hidden_state(0)); });
  }

  // From the tolerances of the states that v reads, and from how far v moves in the least step of time.
  Id radius_of(const Holder& own, const ByColumns& effect) {
    const std::span<const Id> v = own.unit->v.ids();
    std::vector<Id> variables;
    walk_.forget();
    for (const Id root : v)
      walk_.from(root, [&](Id id) {
        if (g_[id].op == Op::variable) variables.push_back(id);
      });
    Id total = g_.constant(least_ridge);
    for (const Id x : variables) {
      const std::vector<Id> slope = partial_derivatives(g_, v, g_[x].in[0]);
      const Id error = f(Op::add, f(Op::square, times(rtol_, x)), g_.constant(atol_ * atol_));
      total = f(Op::add, total, f(Op::multiply, inner(slope, slope), error));
    }
    const Id least_step = f(Op::square, times(time_resolution, g_.input(Op::time)));
    for (const std::vector<Id>& column : effect)
      total = f(Op::add, total, f(Op::multiply, inner(column, column), least_step));
    return times(radius_in_errors, f(Op::sqrt, total));
  }

  void add_jumps(const Holder& own, const Expression& holding, std::span<const Id> flow) {
    const Expression& v = own.unit->v;
    const ByColumns effect = slopes(own.rate, *own.unit);
    const Id radius = radius_of(own, effect), speed_squared = inner(v.ids(), v.ids());
    const auto below = [&](Id a, Id b) {
      const Id test = f(Op::less, a, b);
      model_.branch_names.emplace(test, own.unit->name);
      return test;
    };
    const auto exceeds = [&](double radii) {
      return below(f(Op::square, times(radii, radius)), speed_squared);
    };
    const auto phase = [&](Id is_free, Id is_held, const Expression& direction) {
      std::vector<Assignment> resets{{own.free_state, is_free}, {own.held_state, is_held}};
      for (uint32_t i = 0; i < v.size(); ++i) resets.push_back({own.first_direction + i, direction[i]});
      return resets;
    };
    const auto add = [&](Id condition, std::vector<Assignment> resets) {
      model_.add_silent_jump(Role::upkeep, own.unit->name, {}, condition).resets = std::move(resets);
    };

    const Id has_left = f(Op::conjunction, f(Op::negation, own.is_free), exceeds(4));
    const Id has_turned = f(Op::conjunction, own.is_free, below(inner(own.direction.ids(), v.ids()), radius));
    const std::vector<Assignment> freeing = phase(one, zero, direction_of(g_, v));
    add(f(Op::disjunction, has_left, f(Op::conjunction, has_turned, exceeds(2))), freeing);
    for (const Assignment& reset : freeing)
      model_.updates.push_back({reset.target, reset.value, {}, has_left});

    // An impulse of u takes away what is left of v.
    std::vector<Assignment> stopping = phase(zero, one, own.direction);
    const Expression impulse = cancelling(effect, v.ids());
    const ByColumns pushes = slopes(flow, *own.unit);
    for (uint32_t i = 0; i < flow.size(); ++i) {
      Id moved = g_.variable(i);
      for (size_t k = 0; k < v.size(); ++k)
        moved = f(Op::add, moved, f(Op::multiply, pushes[k][i], impulse[k]));
      if (moved != g_.variable(i)) stopping.push_back({i, moved});
    }
    add(has_turned, std::move(stopping));

    add(f(Op::conjunction, own.is_held, below(one, inner(holding.ids(), holding.ids()))),
        phase(zero, zero, direction_of(g_, holding)));
  }

  Model& model_;
  Graph& g_;
  double rtol_, atol_;
  std::vector<Id> values_;  // by external
  Rewrite rewrite_;
  Walk walk_{g_};
  std::vector<Holder> holders_;
};

}  // namespace

void expand_unit_vectors(Model& model, double rtol, double atol) {
  if (!model.unit_vectors.empty()) UnitVectors(model, rtol, atol).run();
}

}  // namespace saltus::equations
