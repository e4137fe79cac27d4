#include "expressions/graph.hpp"

#include <algorithm>
#include <bit>
#include <string>
#include <utility>

#include "expressions/derivative.hpp"

namespace saltus::expressions {
namespace {

constexpr double largest_unrolled_power = 64;

uint64_t bits(double value) { return std::bit_cast<uint64_t>(value); }

size_t hash(const Node& node) {
  uint64_t h = bits(node.value) + static_cast<uint64_t>(node.op);
  for (const Id id : node.in) h = (h ^ (h >> 32) ^ (uint64_t{id} << 8)) * 0x9e3779b97f4a7c15;
  return h >> 32;
}

}  // namespace

Graph::Graph() : table_(128, no_id) {
  nodes_.reserve(64);
  intern({.value = 0});
  intern({.value = 1});
}

Id Graph::constant(double value) { return value == 0 ? zero : intern({.value = value}); }

Id Graph::constant(double value, double slope) {
  return slope == 0 ? constant(value) : intern({.in = {constant(slope), 0, 0}, .value = value + 0.0});
}

Id Graph::input(Op op, uint32_t index, uint32_t second_index) {
  return intern({.op = op, .in = {index, second_index, 0}});
}

Id Graph::column(const Ids& constants) {
  if (const auto known = columns_by_address_.find(constants); known != columns_by_address_.end())
    return known->second;
  spend(constants->size());
  for (const Id id : *constants) {
    if (!is_constant(id)) throw BadOperands("a table cannot depend on the states, t or j");
    has_lost_slope_ |= !is_plain(id);
  }
  const auto [entry, is_new] =
      columns_by_value_.try_emplace(*constants, constant(static_cast<double>(columns_.size())));
  if (is_new) {
    std::vector<double> values;
    values.reserve(constants->size());
    for (const Id id : *constants) values.push_back(nodes_[id].value);
    columns_.push_back(std::make_shared<const Column>(std::move(values)));
  }
  return columns_by_address_[constants] = entry->second;
}

void Graph::spend(size_t work) {
  work_ += std::min(work, most_work + 1);
  if (is_exhausted())
    throw BadOperands("the model is too large: its arrays, loops and functions come to more than " +
                      std::to_string(most_work) + " operations");
}

Id Graph::make(Op op, Id a, Id b, Id c) {
  if ((op == Op::segment || op == Op::entry) && is_constant(a))
    return constant(column(b).apply(op, nodes_[a].value));
  if (is_constant(a) && is_constant(b) && is_constant(c)) return folded(op, a, b, c);
  // A constant comes last.
  if ((op == Op::add || op == Op::multiply) && !is_constant(b) && (is_constant(a) || a > b)) std::swap(a, b);
  if (const Id simpler = simplified(op, a, b, c); simpler != no_id) return simpler;

  Node node{op, is_branch(op), has_restricted_domain(op), {a, b, c}};
  if (op == Op::divide) node.may_be_undefined = b == zero || !is_constant(b);
  for (const Id operand : node.operands()) {
    node.branches |= nodes_[operand].branches;
    node.may_be_undefined |= nodes_[operand].may_be_undefined;
  }
  return intern(node);
}

Id Graph::folded(Op op, Id a, Id b, Id c) {
  const double value = apply(op, nodes_[a].value, nodes_[b].value, nodes_[c].value);
  if (is_plain(a) && is_plain(b) && is_plain(c)) return constant(value);
  const Node plain{.op = op,
                   .in = {constant(nodes_[a].value), constant(nodes_[b].value), constant(nodes_[c].value)}};
  const Id slope =
      tangent(*this, plain, constant(value), {nodes_[a].in[0], nodes_[b].in[0], nodes_[c].in[0]});
  return constant(value, nodes_[slope].value);
}

Id Graph::simplified(Op op, Id a, Id b, Id c) {
  switch (op) {
    case Op::negate:
    case Op::negation: return nodes_[a].op == op ? nodes_[a].in[0] : no_id;
    case Op::sqrt: return nodes_[a].op == Op::square ? make(Op::abs, nodes_[a].in[0]) : no_id;
    case Op::sin:
    case Op::cos: return of_ordered_difference(op, a);
    case Op::add: return sum(a, b);
    case Op::subtract: return difference(a, b);
    case Op::multiply: return product(a, b);
    case Op::divide: return b == one ? a : no_id;
    case Op::power: return is_plain(b) ? power(a, nodes_[b].value) : no_id;
    case Op::chain: return is_constant(a) || is_constant(b) ? make(Op::multiply, a, b) : no_id;
    case Op::conjunction:
      return a == zero || b == zero ? zero : a == one ? b : b == one || a == b ? a : no_id;
    case Op::disjunction: return a == one || b == one ? one : a == zero ? b : b == zero || a == b ? a : no_id;
    case Op::select: return a == one || b == c ? b : a == zero ? c : no_id;
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::min:
    case Op::max: return beside_infinity(op, a, b);
    default: return no_id;
  }
}

// Coupled oscillators ask for both sin(a - b) and sin(b - a), and one gives the other exactly.
Id Graph::of_ordered_difference(Op op, Id angle) {
  const Node node = nodes_[angle];
  if (node.op != Op::subtract || node.in[0] <= node.in[1] || is_constant(node.in[0])) return no_id;
  const Id mirrored =
      intern({Op::subtract, node.branches, node.may_be_undefined, {node.in[1], node.in[0], zero}});
  return op == Op::cos ? make(op, mirrored) : make(Op::negate, make(op, mirrored));
}

// What varies is finite, so an infinite bound needs no branch.
Id Graph::beside_infinity(Op op, Id a, Id b) const {
  if (!std::isinf(nodes_[a].value) && !std::isinf(nodes_[b].value)) return no_id;
  const bool is_less = nodes_[a].value < nodes_[b].value;
  if (op == Op::min || op == Op::max) return is_less == (op == Op::min) ? a : b;
  return is_less && op != Op::equal ? one : zero;
}

// Sums and differences move minus signs outwards, so that x > -y and x + y > 0 meet in one node.
Id Graph::sum(Id a, Id b) {
  if (b == zero) return a;
  if (nodes_[b].op == Op::negate) return make(Op::subtract, a, nodes_[b].in[0]);
  if (nodes_[a].op == Op::negate) return make(Op::subtract, b, nodes_[a].in[0]);
  return no_id;
}

Id Graph::difference(Id a, Id b) {
  if (a == zero) return make(Op::negate, b);
  if (is_constant(b) || nodes_[b].op == Op::negate) return make(Op::add, a, make(Op::negate, b));
  if (nodes_[a].op == Op::negate) return make(Op::negate, make(Op::add, nodes_[a].in[0], b));
  return no_id;
}

Id Graph::product(Id a, Id b) {
  if (b == zero) return zero;
  if (b == one) return a;
  if (a == b) return make(Op::square, a);
  if (is_plain(b) && nodes_[b].value == -1) return make(Op::negate, a);
  return no_id;
}

// Whole powers become products, which are faster and have a Taylor series at zero.
Id Graph::power(Id base, double exponent) {
  if (exponent == 0.5) return make(Op::sqrt, base);
  if (exponent != std::floor(exponent) || std::abs(exponent) > largest_unrolled_power) return no_id;
  if (exponent < 0) return make(Op::divide, one, power(base, -exponent));
  if (exponent == 0) return one;
  const Id even = make(Op::square, power(base, std::floor(exponent / 2)));
  return std::fmod(exponent, 2) == 0 ? even : make(Op::multiply, even, base);
}

Id& Graph::bucket(const Node& node) {
  for (size_t i = hash(node);; ++i) {
    Id& id = table_[i & (table_.size() - 1)];
    if (id == no_id) return id;
    const Node& other = nodes_[id];
    if (other.op == node.op && other.in == node.in && bits(other.value) == bits(node.value)) return id;
  }
}

Id Graph::intern(const Node& node) {
  if (2 * nodes_.size() >= table_.size()) {
    table_.assign(4 * table_.size(), no_id);
    for (Id id = 0; id < size(); ++id) bucket(nodes_[id]) = id;
  }
  Id& id = bucket(node);
  if (id == no_id) {
    id = size();
    nodes_.push_back(node);
  }
  return id;
}

}  // namespace saltus::expressions
