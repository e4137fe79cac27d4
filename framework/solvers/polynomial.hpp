// Polynomials given by their coefficients, lowest first.
#pragma once

#include <cstddef>

namespace saltus::solvers {

inline constexpr size_t lowest_order = 11, highest_order = 27;

// Two coefficients at a time. Orders are odd, so that a polynomial is a whole number of pairs.
using Pair = double __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double))));
inline Pair& pair_at(double* c) { return *reinterpret_cast<Pair*>(c); }
inline const Pair& pair_at(const double* c) { return *reinterpret_cast<const Pair*>(c); }

// Horner's rule in s^2 on the even and the odd terms at once.
inline double evaluate(const double* c, size_t order, double s) {
  const double square = s * s;
  Pair sum = pair_at(c + order - 1);
  for (size_t k = order - 3; k > 0; k -= 2) sum = sum * square + pair_at(c + k);
  // The constant comes last, so that the change over a short step is rounded once.
  return c[0] + s * (c[1] + s * (sum[0] + s * sum[1]));
}

}  // namespace saltus::solvers
