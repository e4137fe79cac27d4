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
  // Two sums, so that neither waits for the other.
  Pair sum{}, other{}, weights{static_cast<double>(first) - 1, static_cast<double>(first)};
  size_t k = first;
  for (; k + 2 < order; k += 4, weights += 4) {
    sum += weights * Pair{std::abs(c[k]), std::abs(c[k + 1])};
    other += (weights + 2) * Pair{std::abs(c[k + 2]), std::abs(c[k + 3])};
  }
  if (k < order) sum += weights * Pair{std::abs(c[k]), std::abs(c[k + 1])};
  sum += other;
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
  // Row i has what the term s^i adds to each Bernstein coefficient: C(k, i) / C(n, i).
  static constexpr auto shares = [] {
    std::array<std::array<double, n + 1>, n + 1> table{};
    table[0].fill(1);
    for (size_t i = 1; i <= n; ++i)
      for (size_t k = i; k <= n; ++k)
        table[i][k] = table[i - 1][k] * static_cast<double>(k + 1 - i) / static_cast<double>(n + 1 - i);
    return table;
  }();
  // Each higher term leaves the chord by s^i - s.
  std::array<double, n + 1> b;
  for (size_t k = 0; k <= n; ++k) b[k] = before + (after - before) * shares[1][k];
#pragma GCC unroll 16
  for (size_t i = 2; i <= n; ++i)
    for (size_t k = 0; k <= n; ++k) b[k] += (side * c[i]) * (shares[i][k] - shares[1][k]);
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
