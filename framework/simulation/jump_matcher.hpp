// Holds the jumps of a second run, as they come, against those of the first.
#pragma once

#include <cstdint>

#include "simulation/jump_log.hpp"

namespace saltus::simulation {

// Two jumps match if they are the same jump of the model at nearly the same time. Where jumps pile up, each
// run takes as many as it can resolve, so there a jump needs no match.
class JumpMatcher {
 public:
  // The first two that do not match. A run that has no further jump has none here.
  struct Mismatch {
    int64_t j;  // in the first run
    std::optional<LoggedJump> first, second;

    double t() const;  // the earlier
  };
  struct Options {
    size_t jumps;  // in the layout
    double start, tolerance;
    bool piles_up;  // in the first run
  };

  // It reads the log from where that stands.
  JumpMatcher(JumpLog& log, const Options& options);

  void add(LoggedJump second) { match(second); }
  void finish() { match(std::nullopt); }

  const std::optional<Mismatch>& mismatch() const { return mismatch_; }
  // The greatest difference in time, up to the mismatch.
  double error() const { return error_; }
  // How far apart two times near t may be, and still count as one.
  double allowance(double t) const;

 private:
  // Of one jump of the model, when it was last taken.
  struct History {
    double t, gap = 0, shift = 0;  // the time since it was taken before, and the second run's delay
  };

  void match(std::optional<LoggedJump> second);
  bool matches(LoggedJump first, LoggedJump second) const;
  bool is_in_tail(LoggedJump jump, std::optional<LoggedJump> other) const;
  void pass(LoggedJump jump);
  void advance();

  JumpLog& log_;
  Options options_;
  std::vector<History> histories_;
  std::optional<LoggedJump> first_;  // the next that has no match yet
  int64_t j_ = 0;                    // its number
  double error_ = 0;
  std::optional<Mismatch> mismatch_;
};

}  // namespace saltus::simulation
