#include "optimisation/vectors.hpp"

#include <array>
#include <charconv>

namespace saltus::optimisation {

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
double
long_dot(const double* a, const double* b, size_t n) {
  // Sixteen running sums, whatever the width of the registers that hold them.
  constexpr size_t lanes = 16;
  std::array<double, lanes> sums{};
  size_t i = 0;
  for (; i + lanes <= n; i += lanes)
    for (size_t lane = 0; lane < lanes; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  double rest = 0;
  for (; i < n; ++i) rest += a[i] * b[i];
  for (size_t half = lanes / 2; half > 0; half /= 2)
    for (size_t lane = 0; lane < half; ++lane) sums[lane] += sums[lane + half];
  return sums[0] + rest;
}

std::string text_of(double number) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr};
}

}  // namespace saltus::optimisation
