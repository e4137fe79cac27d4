// How far a guard can stray from its chord between two samples. At the fraction s of the way, it falls short
// of the chord by at most s (1 - s) sag, and its slope differs from the chord's by at most the sag.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/tolerances.hpp"

namespace saltus::engine {

struct Shape {
  double sag = 0;
  double roughness = 0;  // the part of it that a cubic does not explain

  // With these distances from zero at its ends, it cannot reach zero between them.
  bool stays_clear(double a, double b) const {
    return std::min(a, b) > sag / 4 ||
           (a >= 0 && b > 0 && std::sqrt(a) + std::sqrt(b) > std::sqrt(sag) && roughness == 0);
  }
  // Wiggles too small to matter far from zero can still add crossings near it, so they must be negligible.
  bool is_monotone(double a, double b) const {
    return std::abs(b - a) > std::max(sag, roughness / tolerance::small);
  }
};

// An estimate from five samples, with a margin: the interval's two ends, then three neighbours.
class Stencil {
 public:
  static constexpr size_t size = 5;

  Stencil(const std::array<double, size>& times, const std::array<const double*, size>& values)
      : values_(values) {
    std::array<double, size> s{};
    const double unit = 1 / (times[1] - times[0]);
    for (size_t k = 0; k < size; ++k) s[k] = (times[k] - times[0]) * unit;
#pragma GCC unroll 4
    for (size_t level = 1, n = 0; level < size; ++level)
#pragma GCC unroll 4
      for (size_t k = 0; k + level < size; ++k) reciprocals_[n++] = 1 / (s[k + level] - s[k]);
    third_ = std::max(std::abs(s[2]), std::abs(s[2] - 1));
    fourth_ = third_ * std::max(std::abs(s[3]), std::abs(s[3] - 1));
  }

  Shape shape(size_t guard) const {
    std::array z{values_[0][guard], values_[1][guard], values_[2][guard], values_[3][guard],
                 values_[4][guard]};
    std::array<double, size> divided{};
#pragma GCC unroll 4
    for (size_t level = 1, n = 0; level < size; ++level) {
#pragma GCC unroll 4
      for (size_t k = 0; k + level < size; ++k) z[k] = (z[k + 1] - z[k]) * reciprocals_[n++];
      divided[level] = std::abs(z[0]);
    }
    const double rough = fourth_ * divided[4];
    const double bound = 2 * (divided[2] + 2 * third_ * divided[3] + 4 * rough);
    return {bound, rough};
  }

 private:
  std::array<const double*, size> values_;
  std::array<double, size*(size - 1) / 2> reciprocals_{};
  double third_, fourth_;
};

}  // namespace saltus::engine
