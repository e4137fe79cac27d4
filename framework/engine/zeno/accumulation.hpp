// Decides from the times between one guard's events whether they have a finite sum, in bounded memory.
//
// A law is accepted only if the limit that it predicts has stopped moving as events come in. Gaps like 1/k
// fail that test, and so do gaps that have begun to settle.
#pragma once

#include "engine/state.hpp"

namespace saltus::engine {

struct Forecast {
  double remaining = 0;  // from the latest event to the limit
  double error = 0;
  Zeno::Law law = Zeno::Law::none;
  double ratio = not_a_number, exponent = not_a_number;
  double next = 0;  // no later than this after the latest event, another is expected
};

class Accumulation {
 public:
  void add(double gap);
  // Events since the gaps last set a record for length.
  uint64_t run_length() const { return count_; }
  // Gaps that shrink by less than `least_shrink` each may owe it to the solver. With `allow_noise`, the last
  // few gaps may have been spoilt by rounding.
  std::optional<Forecast> forecast(double least_shrink, bool allow_noise) const;
  // Where no law fits: the gaps have long been falling, and go on at their latest mean ratio.
  std::optional<Forecast> rough_forecast() const;

 private:
  static constexpr size_t kept = 48;

  double gap(size_t age) const { return recent_[(total_ - 1 - age) % kept]; }
  std::optional<Forecast> recent_geometric(size_t skip, size_t period) const;
  std::optional<Forecast> slow_geometric() const;
  std::optional<Forecast> power_law() const;

  std::array<double, kept> recent_{};
  uint64_t total_ = 0, count_ = 0;
  double longest_ = 0;
  std::array<double, 64> blocks_{};  // block k sums the gaps numbered above 2^(k-1), up to 2^k
  size_t whole_blocks_ = 0;
};

}  // namespace saltus::engine
