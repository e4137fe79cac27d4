// Hands out registers, and remembers which of the free ones still hold a coefficient. Each order of a series
// waits for the one before, and a trip through memory would double that wait.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "expressions/graph.hpp"

namespace saltus::expressions {

class Registers {
 public:
  static constexpr int count = 15;
  using Coefficient = std::pair<uint32_t, size_t>;  // row and order

  // An empty one if there is any, and otherwise the one with the oldest coefficient.
  int take() {
    const auto found = std::ranges::min_element(
        all_, {}, [](const Register& r) { return std::pair(r.is_busy, r.stored_at); });
    *found = {.is_busy = true};
    return static_cast<int>(found - all_.begin());
  }
  void release(int index) { all_[index].is_busy = false; }
  // Releases one that has been stored. It holds the coefficient until some `take` returns it.
  void release(int index, Coefficient stored) {
    if (const std::optional<int> outdated = holder(stored)) all_[*outdated] = {};
    all_[index] = {false, stored, ++stores_};
  }

  std::optional<int> holder(Coefficient wanted) const {
    for (int index = 0; index < count; ++index)
      if (all_[index].holds == wanted) return index;
    return std::nullopt;
  }

 private:
  struct Register {
    bool is_busy = false;
    std::optional<Coefficient> holds;
    size_t stored_at = 0;
  };

  std::array<Register, count> all_{};
  size_t stores_ = 0;
};

}  // namespace saltus::expressions
