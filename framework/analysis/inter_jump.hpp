// Statistics of the times between jumps, gathered as the jumps come.
#pragma once

#include <map>

#include "analysis/chatter.hpp"
#include "analysis/distribution.hpp"
#include "analysis/findings.hpp"

namespace saltus::analysis {

// A sum of intervals with twice the precision, so that differences keep intervals below the rounding of t.
struct Clock {
  double high = 0, low = 0;

  void advance(double interval) {
    const double sum = high + interval, added = sum - high;
    low += (high - (sum - added)) + (interval - added);
    high = sum;
  }
  double since(const Clock& earlier) const { return (high - earlier.high) + (low - earlier.low); }
};

class IntervalStatistics {
 public:
  void add(const Clock& now, HybridTime place);
  Intervals finish();

 private:
  // Least squares of log(interval) against its number, as sums about the first point.
  struct Fit {
    double n = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0, origin = 0;
  };

  void fit_trend();

  Intervals found_;
  Clock first_, last_;
  Distribution distribution_;
  Fit fit_;
};

class InterJumpStatistics {
 public:
  explicit InterJumpStatistics(const std::vector<engine::Jump>& jumps) : jumps_(jumps) {}

  void add(size_t jump, double flowed, HybridTime place);
  InterJump finish();

 private:
  const std::vector<engine::Jump>& jumps_;
  Clock clock_;
  IntervalStatistics all_;
  Chatter chatter_;
  std::map<std::string_view, IntervalStatistics> by_name_;
  std::vector<IntervalStatistics*> by_jump_;  // null until it is first taken
};

}  // namespace saltus::analysis
