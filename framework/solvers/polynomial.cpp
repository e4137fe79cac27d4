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

SALTUS_VECTORISED void stretch(double* c, size_t count, size_t order, double s, size_t summed, double* values,
                               double* slopes) {
  const double square = s * s, fourth = square * square;
  std::array<double, highest_order + 1> powers;
  Quad power{1, s, square, square * s};
  for (size_t k = 0; k < order; k += 4, power *= fourth) quad_at(&powers[k]) = power;
  for (size_t i = 0; i < count; ++i, c += order + 1) {
    Quad sum{}, sum_of_sums{};
    for (size_t k = order - 3; k > 0; k -= 4) {
      sum += quad_at(c + k) *= quad_at(&powers[k]);
      sum_of_sums += sum;
    }
    const Quad low = quad_at(c) *= quad_at(powers.data());
    if (i >= summed) continue;
    // The smallest terms come first, for the same reason.
    values[i] = low[0] + (low[1] + ((low[2] + low[3]) + total(sum)));
    slopes[i] = total((low + sum) * Quad{0, 1, 2, 3} + 4 * sum_of_sums);
  }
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
