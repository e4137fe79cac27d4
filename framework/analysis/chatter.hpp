// The chatter bound that goes with an average dwell time which is known only at the end of the run.
#pragma once

#include <cstddef>
#include <vector>

namespace saltus::analysis {

// It keeps time against jump number as a broken line with error bars. The bound is the least possible for
// fewer than 1024 jumps; past that it is still a bound, but may be larger than need be.
class Chatter {
 public:
  void add(double time);

  // An N such that no span of length T holds more than N + T / dwell jumps.
  double bound(double dwell) const;

 private:
  // The jumps since the knot before come at most `early` before and `late` after the chord between the two.
  struct Knot {
    double number, time, early, late;
  };
  struct Level {
    Knot origin;  // where its first chord starts
    std::vector<Knot> knots;
  };

  void coarsen(size_t level);

  std::vector<Level> levels_;  // each is coarser and earlier than the one before
  double count_ = 0;
};

}  // namespace saltus::analysis
