// Bounds that hold, for a guard that is a polynomial on [0, 1].
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "solvers/polynomial.hpp"

namespace saltus::engine {

// The sum of (k - 1) |c[k]| from the even order `first` up. It bounds the sag of those terms, as in Shape,
// since 0 <= s - s^k <= (k - 1) s (1 - s) and |k s^(k-1) - 1| <= k - 1.
inline double bend(const double* c, size_t order, size_t first = 2) {
  using solvers::Pair;
  Pair sum{}, weights{static_cast<double>(first) - 1, static_cast<double>(first)};
  for (size_t k = first; k < order; k += 2, weights += 2)
    sum += weights * Pair{std::abs(c[k]), std::abs(c[k + 1])};
  return sum[0] + sum[1];
}

// Writes the polynomial that is c on [from, to], stretched to [0, 1].
inline void restrict_to(const double* c, size_t order, double from, double to, double* part) {
  std::copy_n(c, order + 1, part);
  if (from > 0)
    for (size_t k = 0; k < order; ++k)
      for (size_t i = order; i-- > k;) part[i] += from * part[i + 1];
  double power = 1;
  for (size_t k = 1; k <= order; ++k) part[k] *= power *= to - from;
}

// Descartes' rule: a polynomial changes sign no more often than its Bernstein coefficients do. Returns their
// changes of sign for a function that is `before` >= 0 at 0, `after` at 1, and leaves its chord as side * c
// does, but for a sag of `error`. Returns nothing if a sign is in doubt.
inline std::optional<int> sign_changes(const double* c, size_t order, int side, double before, double after,
                                       double error) {
  constexpr size_t n = solvers::lowest_order;
  std::array<double, n + 1> b{before, after - before};
  for (size_t k = 2; k <= n; ++k) b[1] -= b[k] = side * c[k];
  double binomial = 1;
#pragma GCC unroll 16
  for (size_t k = 1; k < n; ++k)
    b[k] *= 1 / (binomial *= static_cast<double>(n + 1 - k) / static_cast<double>(k));
#pragma GCC unroll 16
  for (size_t level = 1; level < n; ++level)
    for (size_t k = n - 1; k >= level; --k) b[k] += b[k - 1];
  b[n] = after;

  // Terms past the n-th count as error. With one change, between m - 1/2 and m + 1/2, the rule rests on
  // f / (s^m (1 - s)^(n - m)) being monotone, which an error e cannot spoil while every coefficient exceeds
  // that of 2 (n + 1) e s (1 - s).
  const double margin = (error + bend(c, order, n + 1)) * (2.0 * (n + 1) / (n * (n - 1)));
  int changes = 0;
  for (size_t k = 1; k <= n; ++k) {
    if (!(std::abs(b[k]) > margin * static_cast<double>(k * (n - k)))) return std::nullopt;
    changes += (b[k] < 0) != (b[k - 1] < 0);
  }
  return changes;
}

}  // namespace saltus::engine
