// The bounds on polynomials, against polynomials made from their roots.
#include "engine/events/hull.hpp"

#include <doctest/doctest.h>

#include <array>
#include <numeric>
#include <random>

namespace {

using saltus::engine::SignChanges;
constexpr size_t order = 19;
using Coefficients = std::array<double, order + 1>;

void multiply_by_root(Coefficients& c, double root) {
  for (size_t k = order; k > 0; --k) c[k] = c[k - 1] - root * c[k];
  c[0] *= -root;
}

}  // namespace

TEST_CASE("a count of none or one is the number of roots") {
  std::mt19937 random(7);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat
  std::uniform_real_distribution<double> uniform(0, 1);
  std::array<int, 2> decided{};
  for (int trial = 0; trial < 5000; ++trial) {
    Coefficients c{1};
    const double centre = 2 * uniform(random) - 0.5, width = std::pow(10, -3 * uniform(random));
    int inside = 0;
    for (int k = 0; k < 1 + trial % 4; ++k) {
      const double root = centre + width * (uniform(random) - 0.5);
      multiply_by_root(c, root);
      inside += root > 0 && root < 1;
    }
    for (int k = 0; k < trial % 15; ++k) multiply_by_root(c, (k % 2 == 0 ? 2 : -5) + 3 * uniform(random));
    const int side = c[0] > 0 ? 1 : -1;
    const auto changes = saltus::engine::sign_changes(c.data(), order, side, side * c[0],
                                                      side * std::reduce(c.begin(), c.end()), 0);
    if (changes == SignChanges::unknown) continue;
    const int count = changes == SignChanges::one ? 1 : 0;
    CHECK(count == inside);
    ++decided[count];
  }
  CHECK(decided[0] > 500);
  CHECK(decided[1] > 500);
}
