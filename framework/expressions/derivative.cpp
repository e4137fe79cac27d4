#include "expressions/derivative.hpp"

namespace saltus::expressions {

Id tangent(Graph& g, const Node& node, Id id, std::array<Id, 3> changes) {
  const Id a = node.in[0], b = node.in[1];
  if (is_locally_constant(node.op)) return zero;
  const auto [da, db, dc] = changes;
  switch (node.op) {
    case Op::negate:
    case Op::add:
    case Op::subtract: return g.make(node.op, da, db);
    case Op::snap: return da;
    case Op::select: return g.make(Op::select, a, db, dc);
    case Op::min: return g.make(Op::select, g.make(Op::less_equal, a, b), da, db);
    case Op::max: return g.make(Op::select, g.make(Op::less_equal, b, a), da, db);
    default: break;
  }
  Id total = zero;
  for (size_t i = 0; i < arity(node.op); ++i)
    if (changes[i] != zero)
      total = g.make(Op::add, total, g.make(Op::chain, slope(g, node, id, i), changes[i]));
  return total;
}

std::vector<Id> derivatives(Graph& graph, std::span<const Id> roots, const Seed& seed) {
  std::vector<Id> tangents(graph.size(), zero), result;
  Walk walk(graph);
  for (const Id root : roots) {
    walk.from(root, [&](Id id) {
      const Node node = graph[id];
      const auto [a, b, c] = node.in;
      tangents[id] = arity(node.op) == 0 ? seed(node)
                                         : tangent(graph, node, id, {tangents[a], tangents[b], tangents[c]});
    });
    result.push_back(tangents[root]);
  }
  return result;
}

Id slope(Graph& g, const Node& node, Id id, size_t operand) {
  const Id a = node.in[0], b = node.in[1];
  const bool first = operand == 0;
  const auto times = [&](double factor, Id x) { return g.make(Op::multiply, g.constant(factor), x); };
  const auto inverse = [&](Id x) { return g.make(Op::divide, one, x); };
  const auto one_and_square = [&](Op op, Id x) { return g.make(op, one, g.make(Op::square, x)); };
  switch (node.op) {
    case Op::square: return times(2, a);
    case Op::sqrt: return inverse(times(2, id));
    case Op::exp: return id;
    case Op::log: return inverse(a);
    case Op::sin: return g.make(Op::cos, a);
    case Op::cos: return times(-1, g.make(Op::sin, a));
    case Op::tan: return one_and_square(Op::add, id);
    case Op::asin: return inverse(g.make(Op::sqrt, one_and_square(Op::subtract, a)));
    case Op::acos: return times(-1, inverse(g.make(Op::sqrt, one_and_square(Op::subtract, a))));
    case Op::atan: return inverse(one_and_square(Op::add, a));
    case Op::sinh: return g.make(Op::cosh, a);
    case Op::cosh: return g.make(Op::sinh, a);
    case Op::tanh: return one_and_square(Op::subtract, id);
    case Op::log10: return inverse(times(std::numbers::ln10, a));
    case Op::log1p: return inverse(g.make(Op::add, a, one));
    case Op::expm1: return g.make(Op::exp, a);
    case Op::erf:
      return times(2 * std::numbers::inv_sqrtpi, g.make(Op::exp, times(-1, g.make(Op::square, a))));
    case Op::asinh: return inverse(g.make(Op::sqrt, one_and_square(Op::add, a)));
    case Op::acosh: return inverse(g.make(Op::sqrt, times(-1, one_and_square(Op::subtract, a))));
    case Op::atanh: return inverse(one_and_square(Op::subtract, a));
    case Op::sin_pi: return times(std::numbers::pi, g.make(Op::cos_pi, a));
    case Op::cos_pi: return times(-std::numbers::pi, g.make(Op::sin_pi, a));
    case Op::abs: return g.make(Op::sign, a);
    case Op::multiply:
    case Op::chain: return first ? b : a;
    case Op::divide: return first ? inverse(b) : times(-1, g.make(Op::divide, id, b));
    case Op::power:
      return first ? g.make(Op::multiply, b, g.make(Op::power, a, g.make(Op::subtract, b, one)))
                   : g.make(Op::chain, g.make(Op::log, a), id);
    case Op::atan2:
      return g.make(Op::divide, first ? b : times(-1, a),
                    g.make(Op::add, g.make(Op::square, a), g.make(Op::square, b)));
    default: return zero;
  }
}

std::vector<Id> partial_derivatives(Graph& graph, std::span<const Id> roots, uint32_t variable) {
  return derivatives(graph, roots, [&](const Node& input) {
    return input.op == Op::variable && input.in[0] == variable ? one : zero;
  });
}

std::vector<Id> directional_derivatives(Graph& graph, std::span<const Id> roots, bool with_slopes) {
  return derivatives(graph, roots, [&](const Node& input) {
    if (input.op == Op::constant) return with_slopes ? input.in[0] : zero;
    if (input.op == Op::variable) return graph.input(Op::tangent, input.in[0]);
    return input.op == Op::time ? graph.input(Op::time_tangent) : zero;
  });
}

}  // namespace saltus::expressions
