// The operations of an expression, and their values.
#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>

namespace saltus::expressions {

// clang-format off
enum class Op : uint8_t {
  // No operands. All but the first read a field of Inputs.
  constant, variable, time, count, held_sign, in_mode, tangent, time_tangent, external,
  discrete,  // a variable that holds a whole number and does not flow
  // One.
  negate, square, sqrt, exp, log, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh,
  log10, log1p, expm1, erf, asinh, acosh, atanh, sin_pi, cos_pi,
  abs, sign, floor, negation, factorial,
  magnitude,  // abs, for error bounds: it is no branch, and has no derivative
  // Two.
  add, subtract, multiply, divide, power, atan2, min, max, less, less_equal, equal, conjunction, disjunction,
  chain,  // a slope times a tangent: 0 where the tangent is 0, even if the slope is not finite
  cell,   // floor(a), continued about half a unit past each end of the cells in which sin(pi a) has the sign b
  wrap,   // what continues the angle a about a quarter turn past its cut, from the half plane with the sign b
  larger,   // |a| > |b|, for a choice that leaves the result as it is and so is no branch
  draw,     // uniform on (0, 1): number a of the random stream b
  segment,  // the last row of column b that is at most a, or -1
  entry,    // row a of column b, or the nearest row that it has
  // Three.
  select,
  snap    // b if a is past b by no more than c, in the direction of c; else a
};
// clang-format on

constexpr size_t arity(Op op) { return op < Op::negate ? 0 : op < Op::add ? 1 : op < Op::select ? 2 : 3; }
constexpr bool is_comparison(Op op) { return op == Op::less || op == Op::less_equal || op == Op::equal; }
// Its value or its slope has a step.
constexpr bool is_branch(Op op) {
  return is_comparison(op) || op == Op::abs || op == Op::sign || op == Op::floor || op == Op::min ||
         op == Op::max || op == Op::atan2;
}
constexpr bool has_restricted_domain(Op op) {
  return op == Op::sqrt || op == Op::log || op == Op::asin || op == Op::acos || op == Op::power ||
         op == Op::log10 || op == Op::log1p || op == Op::acosh || op == Op::atanh || op == Op::factorial;
}
// It is constant along a flow, as far as series and derivatives go.
constexpr bool is_locally_constant(Op op) {
  return op == Op::factorial || op == Op::magnitude || (op >= Op::cell && op <= Op::entry);
}

inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

// sin(pi x), exactly zero at the integers.
inline double sin_pi(double x) {
  const double nearest = std::round(x);
  const double value = std::sin(std::numbers::pi * (x - nearest));
  return std::fmod(nearest, 2) == 0 ? value : -value;
}

inline double cell(double x, double sign) {
  if (sign == 0) return std::round(x);
  const double shifted = x + 0.4773;  // no simple fraction, so that no step ends on the join
  return sign > 0 ? 2 * std::floor(shifted / 2) : 2 * std::floor((shifted - 1) / 2) + 1;
}

inline double wrap(double angle, double sign) {
  constexpr double join = 1.5;  // about a quarter turn, and no simple fraction of one
  if (sign >= 0) return angle < -join ? 2 * std::numbers::pi : 0;
  return angle > join ? -2 * std::numbers::pi : 0;
}

inline double snap(double x, double edge, double reach) {
  return std::isfinite(reach) && (reach < 0 ? x < edge && x >= edge + reach : x > edge && x <= edge + reach)
             ? edge
             : x;
}

// The finaliser of SplitMix64: each bit of the result depends on every bit of z.
inline uint64_t mixed(uint64_t z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

// A counter-based generator, so a draw depends on nothing that was drawn before it.
inline double draw(double number, double stream) {
  constexpr uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  const uint64_t key = mixed(std::bit_cast<uint64_t>(stream) + golden_ratio);
  const uint64_t bits = mixed(key + mixed(std::bit_cast<uint64_t>(number) + 2 * golden_ratio));
  return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

inline double factorial(double n) {
  constexpr double largest = 170;
  if (!(n >= 0)) return undefined;
  if (n > largest) return std::numeric_limits<double>::infinity();
  double product = 1;
  for (int k = 2; k <= n; ++k) product *= k;
  return product;
}

// The operations on columns are Column's.
// Conditions are 0 or 1. NaN spreads, except from an operand that `and`, `or` or `if` does not need.
[[gnu::always_inline]] inline double apply(Op op, const double& a, const double& b, const double& c) {
  switch (op) {
    case Op::negate: return -a;
    case Op::square: return a * a;
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::log10: return std::log10(a);
    case Op::log1p: return std::log1p(a);
    case Op::expm1: return std::expm1(a);
    case Op::erf: return std::erf(a);
    case Op::asinh: return std::asinh(a);
    case Op::acosh: return std::acosh(a);
    case Op::atanh: return std::atanh(a);
    case Op::sin_pi: return sin_pi(a);
    case Op::cos_pi: return sin_pi(a + 0.5);
    case Op::magnitude:
    case Op::abs: return std::abs(a);
    case Op::sign: return a > 0 ? 1 : a < 0 ? -1 : a;
    case Op::floor: return std::floor(a);
    case Op::negation: return 1 - a;
    case Op::factorial: return factorial(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::atan2: return std::atan2(a + 0.0, b);  // -0 becomes 0, so the negative axis is always at pi
    case Op::min: return a <= b ? a : a > b ? b : undefined;
    case Op::max: return a >= b ? a : a < b ? b : undefined;
    case Op::less: return a < b ? 1 : a >= b ? 0 : undefined;
    case Op::less_equal: return a <= b ? 1 : a > b ? 0 : undefined;
    case Op::equal: return a == b ? 1 : std::isunordered(a, b) ? undefined : 0;
    case Op::conjunction: return a == 1 ? b : a;
    case Op::disjunction: return a == 0 ? b : a;
    case Op::chain: return b == 0 ? 0 : a * b;
    case Op::cell: return cell(a, b);
    case Op::wrap: return wrap(a, b);
    case Op::snap: return snap(a, b, c);
    case Op::larger: return std::abs(a) > std::abs(b) ? 1 : 0;
    case Op::draw: return draw(a, b);
    case Op::select: return a == 1 ? b : a == 0 ? c : undefined;
    default: return undefined;
  }
}

}  // namespace saltus::expressions
