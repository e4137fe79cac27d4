#include "expressions/enclosure.hpp"

#include <algorithm>

namespace saltus::expressions {
namespace {

using std::numbers::pi;
constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr Interval anything{-infinity, infinity};

Interval point(double value) { return {value, value}; }
bool is_point(Interval a) { return a.lower == a.upper; }
bool holds_zero(Interval a) { return a.lower <= 0 && a.upper >= 0; }
Interval between(double a, double b) {
  return std::isunordered(a, b) ? anything : Interval{std::min(a, b), std::max(a, b)};
}
Interval hull(Interval a, Interval b) { return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)}; }
Interval clipped(Interval a, double lower, double upper) {
  return {std::max(a.lower, lower), std::min(a.upper, upper)};
}
Interval magnitude(Interval a) {
  const Interval ends = between(std::abs(a.lower), std::abs(a.upper));
  return {holds_zero(a) ? 0 : ends.lower, ends.upper};
}

[[gnu::always_inline]] inline Interval monotone(Op op, Interval a, double b = 0) {
  return between(apply(op, a.lower, b, 0), apply(op, a.upper, b, 0));
}

// For an operation that is monotone in each operand.
[[gnu::always_inline]] inline Interval corners(Op op, Interval a, Interval b) {
  return hull(monotone(op, a, b.lower), monotone(op, a, b.upper));
}

Interval product(Interval a, Interval b) {
  const auto times = [](double x, double y) {
    return x == 0 || y == 0 ? 0 : x * y;
  };  // even if the other is infinite
  return hull(between(times(a.lower, b.lower), times(a.upper, b.lower)),
              between(times(a.lower, b.upper), times(a.upper, b.upper)));
}

// Whether it holds phase + k period for some k, or is within rounding of doing so.
bool meets(Interval a, double phase, double period) {
  const double first = (a.lower - phase) / period, last = (a.upper - phase) / period;
  const double slack = 4 * std::numeric_limits<double>::epsilon() * (1 + std::abs(first) + std::abs(last));
  return std::floor(last + slack) >= first - slack;
}

Interval wave(Op op, Interval a, double crest, double period) {
  const Interval ends = monotone(op, a);
  return {meets(a, crest + period / 2, period) ? -1 : ends.lower, meets(a, crest, period) ? 1 : ends.upper};
}

Interval power(Interval a, Interval b) {
  if (!is_point(b)) return a.lower >= 0 ? corners(Op::power, a, b) : anything;
  if (b.lower != std::floor(b.lower)) return monotone(Op::power, clipped(a, 0, infinity), b.lower);
  if (!holds_zero(a)) return monotone(Op::power, a, b.lower);
  return b.lower > 0 ? hull(monotone(Op::power, a, b.lower), point(0)) : anything;
}

Interval enclose(Op op, Interval a, Interval b, Interval c) {
  switch (op) {
    case Op::negate: return {-a.upper, -a.lower};
    case Op::add: return between(a.lower + b.lower, a.upper + b.upper);
    case Op::subtract: return between(a.lower - b.upper, a.upper - b.lower);
    case Op::chain:
    case Op::multiply: return product(a, b);
    case Op::divide: return holds_zero(b) ? anything : corners(Op::divide, a, b);
    case Op::square: return monotone(Op::square, magnitude(a));
    case Op::select: return !is_point(a) ? hull(b, c) : a.lower == 1 ? b : c;
    case Op::snap: return a;
    case Op::magnitude:
    case Op::abs: return magnitude(a);
    case Op::min:
    case Op::max: return corners(op, a, b);
    case Op::larger:
      return {magnitude(a).lower > magnitude(b).upper ? 1.0 : 0.0,
              magnitude(a).upper > magnitude(b).lower ? 1.0 : 0.0};
    case Op::cosh: return monotone(Op::cosh, magnitude(a));
    case Op::sqrt:
    case Op::log10:
    case Op::log: return monotone(op, clipped(a, 0, infinity));
    case Op::log1p: return monotone(op, clipped(a, -1, infinity));
    case Op::acosh: return monotone(op, clipped(a, 1, infinity));
    case Op::atanh:
    case Op::asin:
    case Op::acos: return monotone(op, clipped(a, -1, 1));
    case Op::exp:
    case Op::expm1:
    case Op::erf:
    case Op::asinh:
    case Op::atan:
    case Op::sinh:
    case Op::tanh:
    case Op::sign:
    case Op::floor:
    case Op::wrap:
    case Op::cell: return monotone(op, a, b.lower);
    case Op::sin: return wave(op, a, pi / 2, 2 * pi);
    case Op::cos: return wave(op, a, 0, 2 * pi);
    case Op::sin_pi: return wave(op, a, 0.5, 2);
    case Op::tan: return meets(a, pi / 2, pi) ? anything : monotone(Op::tan, a);
    case Op::power: return power(a, b);
    case Op::atan2: return holds_zero(a) && b.lower <= 0 ? Interval{-pi, pi} : corners(Op::atan2, a, b);
    default:
      if (!is_point(a) || !is_point(b)) return anything;
      return monotone(op, a, b.lower);
  }
}

}  // namespace

Interval Ranges::of(Id id) {
  while (known_.size() <= id) {
    const Node node = graph_[known_.size()];
    if (arity(node.op) == 0)
      known_.push_back(node.op == Op::constant ? point(node.value) : anything);
    else
      known_.push_back(enclose(node.op, known_[node.in[0]], known_[node.in[1]], known_[node.in[2]]));
  }
  return known_[id];
}

Enclosure::Enclosure(const Tape& tape) : program_(tape.program()), columns_(tape.columns()) {
  for (const double value : tape.slots()) slots_.push_back(point(value));
}

void Enclosure::run(const Inputs& corner, double t, const double* x, double* lower, double* upper) {
  program_.for_current_blocks(corner.modes, [&](size_t block) {
    for (const Instruction& i : program_.code(block)) {
      Interval& result = slots_[i.to];
      switch (i.op) {
        case Op::variable: result = between(corner.x[i.a], x[i.a]); break;
        case Op::time: result = between(corner.t, t); break;
        case Op::count: result = point(corner.j); break;
        case Op::held_sign: result = point(corner.signs[i.a]); break;
        case Op::discrete: result = point(std::nearbyint(corner.x[i.a])); break;
        case Op::entry:
          result = is_point(slots_[i.a])
                       ? point(columns_[static_cast<size_t>(slots_[i.b].lower)]->entry(slots_[i.a].lower))
                       : anything;
          break;
        default: result = arity(i.op) == 0 ? anything : enclose(i.op, slots_[i.a], slots_[i.b], slots_[i.c]);
      }
    }
    for (const Assignment& store : program_.stores(block)) {
      if (slots_[store.condition].lower != 1) continue;
      lower[store.target] = slots_[store.value].lower;
      upper[store.target] = slots_[store.value].upper;
    }
  });
}

}  // namespace saltus::expressions
