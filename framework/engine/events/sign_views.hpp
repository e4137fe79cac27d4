// The signs at a point that the run is not at: on a surface, or on one side of it. Guards may read the signs
// of switches, so changing one sign can change others, and decide whether they apply at all.
#pragma once

#include "engine/contacts/constraint.hpp"
#include "engine/scales.hpp"

namespace saltus::engine {

class SignViews {
 public:
  SignViews(Evaluator& evaluator, Scales& scales, const State& state);

  // Gives each guard the sign of its value at the trial point. One that is on its surface there, as it is at
  // the state, keeps the sign that it has in the trial.
  void complete(Trial& trial);
  // What the last `complete` found.
  const std::vector<double>& values() const { return z_; }
  bool has_several_switches() const { return switches_.size() > 1; }
  std::span<const uint8_t> activity() const { return applies_; }
  bool applies(size_t guard) const { return applies_[guard] != 0; }

  // How one side of a guard's surface differs from p, which is on it. `changes` may hold other modes and
  // states. With `switches_only`, only what the flow reads is right.
  Branch beside(const saltus_point& p, size_t guard, int8_t side, bool switches_only, Branch changes = {});
  // Those of `others` whose surfaces at p are that of `guard`.
  std::vector<size_t> coincident(const saltus_point& p, size_t guard, std::span<const size_t> others);

 private:
  static constexpr size_t probes = 3;
  // How a guard changes over a few small moves. Guards with one surface have parallel slopes.
  using Slope = std::array<double, probes>;

  void evaluate(const saltus_point& p);
  int8_t sign_at(size_t guard, int8_t given) const;
  void measure_slopes(const saltus_point& p);
  std::optional<int8_t> orientation(size_t guard, size_t leader, const Slope& slope, double value) const;

  Evaluator& evaluator_;
  Scales& scales_;
  const State& state_;
  std::vector<size_t> switches_;
  Trial side_;
  std::vector<double> z_, moved_, x_;  // z_ starts as NaN, so a guard that a plugin never writes is undefined
  std::vector<uint8_t> applies_;
  std::vector<Slope> slopes_;
};

}  // namespace saltus::engine
