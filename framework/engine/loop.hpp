// Notices jumps that go on for ever at one instant.
#pragma once

#include "engine/returns.hpp"

namespace saltus::engine {

class Loop {
 public:
  Loop(const System& system, const State& state) : system_(system), state_(state) {}

  // Time has passed, or something else has happened that cannot repeat.
  void reset() { count_ = 0; }
  // After each jump: true if the state has come back to where it was, or there have been too many.
  bool endless(Taken taken);
  // Whether that was by a return, which is proof.
  bool repeats() const { return count_ < limit(); }

  // The jump taken `age` jumps ago, if there was one.
  std::optional<size_t> recent(uint64_t age) const;
  // The different jumps of the last round, which has at least this many.
  void describe(Zeno& zeno, uint64_t least) const;

 private:
  uint64_t limit() const { return 100000 + 4 * system_.layout.jumps.size(); }
  bool counts_jumps() const;

  const System& system_;
  const State& state_;
  std::array<Taken, 64> taken_{};
  uint64_t total_ = 0, count_ = 0, marked_at_ = 0;
  std::vector<double> x_, z_;
  std::vector<int32_t> modes_;
};

}  // namespace saltus::engine
