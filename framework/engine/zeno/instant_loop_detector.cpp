#include "engine/zeno/instant_loop_detector.hpp"

#include <algorithm>
#include <bit>

namespace saltus::engine {

// Brent's method: the state is marked after 1, 2, 4, ... jumps, and each later one is compared with the mark.
InstantLoopDetector::Verdict InstantLoopDetector::visit(Taken taken, bool repeatable) {
  taken_[total_++ % taken_.size()] = taken;
  if (++count_ >= limit()) return Verdict::endless;
  can_repeat_ = can_repeat_ && repeatable && evaluator_.can_try_jumps();
  const bool returned = count_ > 1 && can_repeat_ && modes_ == state_.modes && z_ == state_.guards.values();
  if (returned && x_ == state_.x && !counts_jumps()) return Verdict::endless;
  const bool marks = std::has_single_bit(count_);
  if (marks) {
    numerics::copy(state_.x, x_);
    numerics::copy(state_.guards.values(), z_);
    numerics::copy(state_.modes, modes_);
    marked_at_ = count_;
    can_repeat_ = true;
  }
  return returned && marks ? Verdict::stagnant : Verdict::progress;
}

// A jump map that reads j may yet lead out of the loop.
bool InstantLoopDetector::counts_jumps() const {
  for (uint64_t age = 0; age < std::min<uint64_t>(count_ - marked_at_, taken_.size()); ++age) {
    std::array<std::vector<double>, 3> x{x_, x_, x_};
    for (size_t k = 0; k < x.size(); ++k) {
      saltus_point p = state_.point();
      p.j += std::array<int64_t, 3>{0, 1, static_cast<int64_t>(limit())}[k];
      std::vector<int32_t> modes = modes_;
      system_.jump(taken_[(total_ - 1 - age) % taken_.size()].jump, p, x[k].data(), modes.data());
    }
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (size_t k = 1; k < x.size(); ++k)
      if (!std::equal(x[0].begin(), x[0].end(), x[k].begin(), same)) return true;
  }
  return false;
}

std::optional<size_t> InstantLoopDetector::recent(uint64_t age) const {
  if (age >= total_) return std::nullopt;
  return taken_[(total_ - 1 - age) % taken_.size()].jump;
}

void InstantLoopDetector::describe(Zeno& zeno, uint64_t least) const {
  std::vector<Taken> cycle;
  const uint64_t length =
      std::clamp<uint64_t>(count_ > marked_at_ ? count_ - marked_at_ : 0, least, taken_.size());
  for (uint64_t age = std::min(length, total_); age-- > 0;) {
    const Taken& taken = taken_[(total_ - 1 - age) % taken_.size()];
    if (std::find(cycle.begin(), cycle.end(), taken) != cycle.end()) continue;
    cycle.push_back(taken);
    zeno.cycle.push_back(taken.jump);
    zeno.cycle_modes.push_back(taken.mode);
  }
}

}  // namespace saltus::engine
