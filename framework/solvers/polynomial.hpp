// Polynomials given by their coefficients, lowest first.
#pragma once

#include <cstddef>

namespace saltus::solvers {

inline constexpr size_t lowest_order = 11, highest_order = 31;

// Two coefficients at a time. A polynomial is a whole number of fours.
using Pair [[gnu::vector_size(2 * sizeof(double)), gnu::aligned(sizeof(double))]] = double;
static_assert(alignof(Pair) == alignof(double));  // Clang heeds `aligned` only beside the name
inline Pair& pair_at(double* c) { return *reinterpret_cast<Pair*>(c); }
inline const Pair& pair_at(const double* c) { return *reinterpret_cast<const Pair*>(c); }

// Horner's rule in s^4, on four interleaved sums. The order is 3 more than a multiple of 4.
inline double evaluate(const double* c, size_t order, double s) {
  const double square = s * s, fourth = square * square;
  Pair low{}, high = pair_at(c + order - 1);
  for (size_t k = order - 3; k > 0; k -= 4) {
    low = low * fourth + pair_at(c + k);
    high = high * fourth + pair_at(c + k - 2);
  }
  const Pair sum = high + low * square;
  // The constant comes last, so that the change over a short step is rounded once.
  return c[0] + s * (c[1] + s * (sum[0] + s * sum[1]));
}

}  // namespace saltus::solvers
