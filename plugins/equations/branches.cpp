#include "equations/branches.hpp"

#include <algorithm>

namespace saltus::equations {
namespace {

// Longer products are not searched for a quotient that is a sign.
constexpr size_t most_factors = 32;

// What is zero where the branch `op` of a and b changes.
Id quantity(Graph& g, Op op, Id a, Id b) {
  if (op == Op::floor) return g.make(Op::sin_pi, a);
  return op == Op::atan2 ? a : g.make(Op::subtract, a, b);
}

Crossing normalised(Graph& g, Id level) {
  for (Crossing crossing{level, false};; crossing.reversed = !crossing.reversed) {
    const Node node = g[crossing.level];
    if (node.op == Op::negate)
      crossing.level = node.in[0];
    else if (node.op == Op::subtract && (g.is_constant(node.in[0]) || node.in[0] > node.in[1]))
      crossing.level = g.make(Op::subtract, node.in[1], node.in[0]);
    else
      return crossing;
  }
}

// The branch `op` of a and b, given the sign of its level.
Id by_sign(Graph& g, Op op, Id a, Id b, Id sign, bool reversed) {
  if (g[sign].op == Op::negate) return by_sign(g, op, a, b, g[sign].in[0], !reversed);
  const auto below = [&](Op test) { return reversed ? g.make(test, zero, sign) : g.make(test, sign, zero); };
  const Id own_sign = reversed ? g.make(Op::negate, sign) : sign;
  switch (op) {
    case Op::abs: return g.make(Op::select, below(Op::less), g.make(Op::negate, a), a);
    case Op::sign: return own_sign;
    case Op::floor: return g.make(Op::cell, a, sign);
    case Op::atan2: return g.make(Op::add, g.make(op, a, b), g.make(Op::wrap, g.make(op, a, b), own_sign));
    case Op::min: return g.make(Op::select, below(Op::less), a, b);
    case Op::max: return g.make(Op::select, below(Op::less), b, a);
    default: return below(op);
  }
}

}  // namespace

Id negative(Graph& g, Id id) {
  const Node node = g[id];
  return node.op == Op::subtract ? g.make(Op::subtract, node.in[1], node.in[0]) : g.make(Op::negate, id);
}

Crossing crossing_of(Graph& graph, Id branch) {
  const Node node = graph[branch];
  return normalised(graph, quantity(graph, node.op, node.in[0], node.in[1]));
}

Id Rewriter::rewrite(Id root, const SignOf& sign_of) {
  const auto wanted = [&](Id id) { return changes(id); };
  walk_.from(root, wanted, [&](Id id) {
    const Node node = g_[id];
    Id result = is_branch(node.op)      ? decided(id, sign_of)
                : node.op == Op::divide ? quotient_as_sign(id)
                                        : no_id;
    if (result == no_id)
      result = g_.make(node.op, domains_.operand(id, copy(node.in[0])), copy(node.in[1]), copy(node.in[2]));
    copies_[id] = result;
  });
  return copy(root);
}

Id Rewriter::decided(Id branch, const SignOf& sign_of) {
  const Node node = g_[branch];
  const Id a = copy(node.in[0]), b = copy(node.in[1]);
  // An angle in the right half plane never meets its cut, and one on the vertical axis has only a sign.
  if (node.op == Op::atan2 && (g_.is_constant(a) || domains_.range(node.in[1]).lower > 0)) return no_id;
  const Crossing crossing = crossing_of(g_, branch);
  const Id own = quantity(g_, node.op, a, b);
  const Id sign = sign_of(branch, crossing.level, crossing.reversed ? negative(g_, own) : own);
  if (sign == no_id) return no_id;
  if (node.op == Op::abs) signs_[branch] = by_sign(g_, Op::sign, a, b, sign, crossing.reversed);
  return by_sign(g_, node.op, a, b, sign, crossing.reversed);
}

// v/abs(v) and abs(v)/v are sign(v), also among other factors. As written they are 0/0 where the state
// slides.
Id Rewriter::quotient_as_sign(Id quotient) {
  const Node node = g_[quotient];
  if (!node.branches) return no_id;
  for (const size_t side : {0, 1}) {
    for (const Id size : factors(node.in[side])) {
      if (g_[size].op != Op::abs || signs_[size] == no_id) continue;
      const Crossing inside = crossing_of(g_, size);
      for (const Id factor : factors(node.in[1 - side])) {
        const Crossing outside = normalised(g_, factor);
        if (outside.level != inside.level) continue;
        const Id sign =
            outside.reversed == inside.reversed ? signs_[size] : g_.make(Op::negate, signs_[size]);
        const Id above = side == 0 ? size : factor, below = side == 0 ? factor : size;
        return g_.make(Op::divide, replaced(node.in[0], above, sign), replaced(node.in[1], below, one));
      }
    }
  }
  return no_id;
}

// The product itself, and all that it is a multiple of.
std::vector<Id> Rewriter::factors(Id product) const {
  std::vector<Id> found{product};
  for (size_t k = 0; k < found.size() && found.size() < most_factors; ++k) {
    const Node node = g_[found[k]];
    if (node.op == Op::multiply || node.op == Op::negate || node.op == Op::divide)
      found.push_back(node.in[0]);
    if (node.op == Op::multiply) found.push_back(node.in[1]);
  }
  return found;
}

Id Rewriter::replaced(Id product, Id factor, Id replacement) {
  if (product == factor) return replacement;
  const Node node = g_[product];
  const std::vector<Id> left = factors(node.in[0]);
  if (std::find(left.begin(), left.end(), factor) != left.end())
    return g_.make(node.op, replaced(node.in[0], factor, replacement), copy(node.in[1]));
  return g_.make(node.op, copy(node.in[0]), replaced(node.in[1], factor, replacement));
}

}  // namespace saltus::equations
