// Polynomials given by their coefficients, lowest first.
#pragma once

#include <cstddef>

namespace saltus::solvers {

inline constexpr size_t highest_order = 24;

// Horner's rule in s^2 on the even and the odd terms, which halves the chain of dependent operations.
inline double evaluate(const double* c, size_t order, double s) {
  const double square = s * s;
  double upper = c[order], lower = c[order - 1];
  size_t k = order;
  for (; k > 3; k -= 2) {
    upper = upper * square + c[k - 2];
    lower = lower * square + c[k - 3];
  }
  // The constant comes last, so that the change over a short step is rounded once.
  if (k == 3) return c[0] + s * (c[1] + s * (lower + s * upper));
  return c[0] + s * (lower + s * upper);
}

}  // namespace saltus::solvers
