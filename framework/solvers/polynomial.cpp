#include "solvers/polynomial.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "numerics/quad.hpp"

namespace saltus::solvers {

using numerics::Quad;
using numerics::quad_at;
using numerics::total;

// Horner's rule in s^4, on four interleaved sums.
SALTUS_VECTORISED void evaluate(const double* c, size_t count, size_t order, double s, double* values) {
  const double square = s * s, fourth = square * square;
  const Quad powers = Quad{1, s, square, square * s} * fourth;
  for (size_t i = 0; i < count; ++i, c += order + 1) {
    Quad sum = quad_at(c + order - 3);
    for (size_t k = order - 7; k > 0; k -= 4) sum = sum * fourth + quad_at(c + k);
    // The constant comes last, so that the change over a short step is rounded once.
    values[i] = c[0] + (s * (c[1] + s * (c[2] + s * c[3])) + total(sum * powers));
  }
}

namespace {

// With the order known, the powers stay in registers.
template <size_t order>
SALTUS_VECTORISED void stretch_each(double* c, size_t count, double s, size_t summed, double* values,
                                    double* slopes) {
  constexpr size_t quads = (order + 1) / 4;
  const double square = s * s, fourth = square * square;
  const Quad first{1, s, square, square * s};
  std::array<double, quads> scales{1, fourth};
  for (size_t k = 2; k < quads; ++k) scales[k] = scales[k / 2] * scales[k - k / 2];
  for (size_t i = 0; i < count; ++i, c += order + 1) {
    Quad sum{}, sum_of_sums{};
#pragma GCC unroll 8
    for (size_t k = quads - 1; k > 0; --k) {
      sum += quad_at(c + 4 * k) *= first * scales[k];
      sum_of_sums += sum;
    }
    const Quad low = quad_at(c) *= first;
    if (i >= summed) continue;
    // The smallest terms come first, for the same reason.
    values[i] = low[0] + (low[1] + ((low[2] + low[3]) + total(sum)));
    slopes[i] = total((low + sum) * Quad{0, 1, 2, 3} + 4 * sum_of_sums);
  }
}

}  // namespace

void stretch(double* c, size_t count, size_t order, double s, size_t summed, double* values, double* slopes) {
  static constexpr std::array by_order{stretch_each<11>, stretch_each<15>, stretch_each<19>,
                                       stretch_each<23>, stretch_each<27>, stretch_each<31>};
  static_assert(lowest_order == 11 && highest_order == 31);
  by_order[(order - lowest_order) / 4](c, count, s, summed, values, slopes);
}

void restrict_to(const double* c, size_t order, double from, double to, double* part) {
  std::copy_n(c, order + 1, part);
  if (from > 0)
    for (size_t k = 0; k < order; ++k)
      for (size_t i = order; i-- > k;) part[i] += from * part[i + 1];
  stretch(part, 1, order, to - from, 0, nullptr, nullptr);
}

// Newton's method, with a bisection wherever that would leave the bracket.
SALTUS_VECTORISED double find_root(const double* c, size_t order, double negative, double positive,
                                   double s) {
  for (int iteration = 0; iteration < 12; ++iteration) {
    const double square = s * s, fourth = square * square;
    // Four polynomials in s^4, and their derivatives.
    Quad sum = quad_at(c + order - 3), rate{};
    for (size_t k = order - 3; k > 0; k -= 4) {
      rate = rate * fourth + sum;
      sum = sum * fourth + quad_at(c + k - 4);
    }
    const Quad powers{1, s, square, square * s};
    const double value = total(sum * powers);
    const double move =
        value / total(sum * Quad{0, 1, 2 * s, 3 * square} + rate * (powers * (4 * square * s)));
    (value < 0 ? negative : positive) = s;
    s -= move;
    if (move * move < std::numeric_limits<double>::epsilon() * s * s)
      break;  // so the next would be lost in rounding
    if (!((s - negative) * (s - positive) <= 0)) s = (negative + positive) / 2;
  }
  return s;
}

}  // namespace saltus::solvers
