#include <doctest/doctest.h>

#include <array>
#include <numbers>
#include <random>
#include <vector>

#include "numerics/loops.hpp"
#include "solvers/polynomial.hpp"

TEST_CASE("`where` finds every index in order, at any length") {
  std::mt19937 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat
  for (size_t n = 0; n < 200; ++n) {
    for (const unsigned rarity : {1U, 5U, 60U}) {
      std::vector<double> v(n);
      std::vector<size_t> planted, found;
      for (size_t i = 0; i < n; ++i)
        if (random() % rarity == 0) v[planted.emplace_back(i)] = i % 2 == 0 ? NAN : -INFINITY;
      for (const size_t i : saltus::numerics::where_not_finite(v.data(), n)) found.push_back(i);
      CHECK(found == planted);
    }
  }
}

TEST_CASE("a root is sought within its bracket, even from where Newton's method would leave it") {
  // cos(4.5 s) has its next root at 1.047, just past the bracket.
  constexpr size_t order = 31;
  std::array<double, order + 1> c{1};
  for (size_t k = 2; k <= order; k += 2) c[k] = -c[k - 2] * 4.5 * 4.5 / static_cast<double>(k * (k - 1));
  for (const double start : {0.01, 0.3, 0.69, 0.75, 0.99})
    CHECK(std::abs(saltus::solvers::find_root(c.data(), order, 1, 0, start) - std::numbers::pi / 9) < 1e-15);
}
