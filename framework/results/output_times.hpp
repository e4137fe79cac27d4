// The times at which a model asks for rows: `output.every` or `output.at`.
#pragma once

#include <cstdint>
#include <span>

namespace saltus::results {

class OutputTimes {
 public:
  // start + k every, for k from 1. Where both are short decimals, each time is the double nearest its
  // decimal: 0.3, not 0.30000000000000004.
  OutputTimes(double start, double every);
  // An ascending list, which must outlive this.
  explicit OutputTimes(std::span<const double> listed) : listed_(listed) {}

  // Infinity after the last.
  double next() const;
  void advance() { ++passed_; }
  // Whether a row at `t` serves for that output time. A grid's times are rounded, but a listed one is exact.
  bool is_served(double time, double t) const;

 private:
  std::span<const double> listed_;
  double start_ = 0, step_ = 0, scale_ = 1;
  uint64_t passed_ = 0;
};

}  // namespace saltus::results
