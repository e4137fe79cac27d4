#include "equations/domain.hpp"

#include <algorithm>

#include "expressions/derivative.hpp"

namespace saltus::equations {
namespace {

// The error of a run is some multiple of the tolerance on one step.
constexpr double steps_of_error = 100;
// More than this share of a state is an excursion, unless the tolerance itself is looser.
constexpr double greatest_relative_error = 1e-3;
constexpr double rounding_of_time = 4 * std::numeric_limits<double>::epsilon();

}  // namespace

Domains::Domains(Model& model, Accuracy accuracy)
    : g_(model.graph),
      ranges_(g_),
      walk_(g_),
      relative_error_(
          std::min(steps_of_error * accuracy.rtol, std::max(accuracy.rtol, greatest_relative_error))),
      absolute_error_(steps_of_error * accuracy.atol) {
  // The engine's atol shrinks with a model whose states are all small.
  double size = 0;
  for (const double x : std::span(model.initial).first(model.visible_size()))
    size = std::max(size, std::abs(x));
  if (size > 0 && size < 1) absolute_error_ *= size;
}

Id Domains::operand(Id node, Id copy) {
  const Op op = g_[node].op;
  if (!has_restricted_domain(op)) return copy;
  const Id written = g_[node].in[0];
  const Interval range = ranges_.of(written);
  const auto snapped = [&](Id value, double edge, double outwards) {
    return g_.make(Op::snap, value, g_.constant(edge),
                   g_.make(Op::multiply, error(copy), g_.constant(outwards)));
  };
  // sqrt(abs(x)) is defined everywhere, but a held branch goes on past its surface.
  const bool held = g_[written].branches;
  if (op == Op::asin || op == Op::acos) {
    const Id below = range.upper > 1 ? snapped(copy, 1, 1) : held ? g_.make(Op::min, copy, one) : copy;
    return range.lower < -1 ? snapped(below, -1, -1)
           : held           ? g_.make(Op::max, below, g_.constant(-1))
                            : below;
  }
  if (op == Op::acosh) return range.lower < 1 ? snapped(copy, 1, -1) : copy;
  if (range.lower >= 0) return held ? g_.make(Op::abs, copy) : copy;
  // The edge itself must be in the domain, and a whole power has no edge.
  const double exponent = g_[g_[node].in[1]].value;
  const bool is_root = !g_.is_constant(g_[node].in[1]) || (exponent > 0 && exponent != std::floor(exponent));
  return op == Op::sqrt || (op == Op::power && is_root) ? snapped(copy, 0, -1) : copy;
}

// A first-order bound on what the errors of the states do to an expression.
Id Domains::error(Id root) {
  walk_.from(root, [&](Id id) {
    const Id bound = error_of(id);
    errors_[id] = bound;
  });
  return errors_[root];
}

Id Domains::error_of(Id id) {
  const Node node = g_[id];
  const auto share = [&](double factor) {
    return g_.make(Op::multiply, g_.make(Op::magnitude, id), g_.constant(factor));
  };
  if (node.op == Op::variable) return g_.make(Op::add, share(relative_error_), g_.constant(absolute_error_));
  if (node.op == Op::time) return share(rounding_of_time);
  if (arity(node.op) == 0) return zero;
  const Id a = errors_[node.in[0]], b = errors_[node.in[1]], c = errors_[node.in[2]];
  switch (node.op) {
    case Op::select: return g_.make(Op::select, node.in[0], b, c);
    case Op::negate:
    case Op::abs:
    case Op::snap: return a;
    case Op::add:
    case Op::subtract:
    case Op::min:
    case Op::max: return g_.make(Op::add, a, b);
    default: break;
  }
  const auto part = [&](size_t operand, Id bound) {
    return bound == zero ? zero : g_.make(Op::chain, g_.make(Op::magnitude, slope(g_, id, operand)), bound);
  };
  const Id first = part(0, a);
  return g_.make(Op::add, first, part(1, b));
}

const char* culprit(const Model& model, const std::vector<Assignment>& flows, const Inputs& at) {
  Tape tape(model.graph, flows, model.mode_counts());
  std::vector<double> rates(model.initial.size());
  tape.run(at, rates.data());
  const auto is_undefined = [&](Id id) { return std::isnan(tape.slots()[tape.slot_of(id)]); };
  const auto flow = std::find_if(flows.begin(), flows.end(), [&](const Assignment& own) {
    return std::isnan(rates[own.target]) && is_undefined(own.value);
  });
  if (flow == flows.end()) return nullptr;
  // Follows NaN down to the function that made it.
  for (Id id = flow->value;;) {
    const Node node = model.graph[id];
    std::span<const Id> operands = node.operands();
    if (node.op == Op::select && tape.slots()[tape.slot_of(node.in[0])] == 0) operands = operands.last(1);
    const auto source = std::find_if(operands.begin(), operands.end(), is_undefined);
    if (source == operands.end()) {
      const auto name = model.branch_names.find(id);
      return name == model.branch_names.end() ? nullptr : name->second.c_str();
    }
    id = *source;
  }
}

}  // namespace saltus::equations
