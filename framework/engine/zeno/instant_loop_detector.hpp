// Notices jumps that go on for ever at one instant.
#pragma once

#include "engine/evaluator.hpp"
#include "engine/zeno/zeno_detector.hpp"

namespace saltus::engine {

class InstantLoopDetector {
 public:
  InstantLoopDetector(const Evaluator& evaluator, const State& state)
      : evaluator_(evaluator), system_(evaluator.system), state_(state) {}

  enum class Verdict {
    progress,
    stagnant,  // the modes and the guards have come back, and only states that no guard reads have not
    endless    // the state has come back to where it was, or there have been too many jumps
  };

  // Time has passed.
  void reset() { count_ = 0; }
  // After each jump. One that a trigger has allowed once proves nothing by coming back.
  Verdict visit(Taken taken, bool repeatable);
  // Whether an endless verdict was by a return, which is proof.
  bool repeats() const { return count_ < limit(); }

  // The jump taken `age` jumps ago, if there was one.
  std::optional<size_t> recent(uint64_t age) const;
  // The different jumps of the last round, which has at least this many.
  void describe(Zeno& zeno, uint64_t least) const;

 private:
  uint64_t limit() const { return 100000 + 4 * system_.layout.jumps.size(); }
  bool counts_jumps() const;

  const Evaluator& evaluator_;
  const System& system_;
  const State& state_;
  std::array<Taken, 64> taken_{};
  uint64_t total_ = 0, count_ = 0, marked_at_ = 0;
  bool can_repeat_ = false;  // all jumps since the mark
  std::vector<double> x_ = state_.x, z_ = state_.guards.values();
  std::vector<int32_t> modes_ = state_.modes;
};

}  // namespace saltus::engine
