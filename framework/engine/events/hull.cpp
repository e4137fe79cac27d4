#include "engine/events/hull.hpp"

#include <array>
#include <cmath>
#include <cstdint>

#include "engine/tolerances.hpp"
#include "numerics/quad.hpp"
#include "solvers/polynomial.hpp"

namespace saltus::engine {
namespace {

using numerics::Quad;
using numerics::quad_at;

// The sum of (k - 1) |c[k]| from `first` up, which is a multiple of 4, and leaving out k = 0. It bounds the
// sag of those terms, since 0 <= s - s^k <= (k - 1) s (1 - s) and |k s^(k-1) - 1| <= k - 1.
[[gnu::always_inline]] inline double bend(const double* c, size_t order, size_t first) {
  static constexpr auto weights = [] {
    std::array<double, solvers::highest_order + 1> all{};
    for (size_t k = 1; k < all.size(); ++k) all[k] = static_cast<double>(k - 1);
    return all;
  }();
  Quad sum{};
  for (size_t k = first; k < order; k += 4) {
    const Quad term = quad_at(&weights[k]) * quad_at(c + k);
    sum += term > -term ? term : -term;
  }
  return numerics::total(sum);
}

}  // namespace

SALTUS_VECTORISED void find_hulls(const double* c, size_t count, size_t order, Hull* hulls) {
  for (size_t i = 0; i < count; ++i, c += order + 1) {
    const double sag = bend(c, order, 0);
    hulls[i] = {sag,
                std::abs(c[order]) + tolerance::least_chosen_rtol * (std::abs(c[0]) + std::abs(c[1]) + sag)};
  }
}

SALTUS_VECTORISED SignChanges sign_changes(const double* c, size_t order, int side, double before,
                                           double after, double error) {
  constexpr size_t n = solvers::lowest_order;
  // Row i has what the term s^i adds to each Bernstein coefficient, which is C(k, i) / C(n, i). From the
  // second on they are taken from the chord, which such a term leaves by s^i - s.
  static constexpr auto shares = [] {
    std::array<std::array<double, n + 1>, n + 1> table{};
    table[0].fill(1);
    for (size_t i = 1; i <= n; ++i)
      for (size_t k = i; k <= n; ++k)
        table[i][k] = table[i - 1][k] * static_cast<double>(k + 1 - i) / static_cast<double>(n + 1 - i);
    for (size_t i = 2; i <= n; ++i)
      for (size_t k = 0; k <= n; ++k) table[i][k] -= table[1][k];
    return table;
  }();
  // Terms past the n-th count as error. With one change, between m - 1/2 and m + 1/2, the rule rests on
  // f / (s^m (1 - s)^(n - m)) being monotone, which an error e cannot spoil while every coefficient exceeds
  // that of 2 (n + 1) e s (1 - s).
  const double margin = (error + bend(c, order, n + 1)) * (2.0 * (n + 1) / (n * (n - 1)));
  // Bit k of each is for coefficient k. The first counts as positive, and the last is `after` exactly.
  decltype(Quad{} < Quad{}) positive{1}, negative{}, bits{1, 2, 4, 8};
  Quad k{0, 1, 2, 3};
#pragma GCC unroll 4
  for (size_t first = 0; first < n; first += 4, k += 4, bits <<= 4) {
    Quad curve{};
#pragma GCC unroll 16
    for (size_t i = n; i >= 2; --i) curve += c[i] * quad_at(&shares[i][first]);
    const Quad share = quad_at(&shares[1][first]), least = margin * (k * (static_cast<double>(n) - k));
    const Quad b = before * (1 - share) + after * share + static_cast<double>(side) * curve;
    positive |= bits & (b > least);
    negative |= bits & (b < -least);
  }
  const int64_t up = positive[0] | positive[1] | positive[2] | positive[3];
  const int64_t down = negative[0] | negative[1] | negative[2] | negative[3];
  // All signs must be sure, with the positive ones first.
  if (up + down != (2 << n) - 1 || (up & (up + 1)) != 0) return SignChanges::unknown;
  return down == 0 ? SignChanges::none : SignChanges::one;
}

}  // namespace saltus::engine
