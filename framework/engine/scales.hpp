// How large the states are, and how fast the flow changes them. Both come from the run so far and from the
// flow at hand, never from the horizon.
#pragma once

#include "engine/evaluator.hpp"

namespace saltus::engine {

class Scales {
 public:
  Scales(Evaluator& evaluator, const SolverSettings& solver, const State& state);

  // The model's atol for a state. It shrinks with a system whose states have all been smaller than 1.
  double atol(size_t i) const {
    return i < solver_.state_atol.size() ? solver_.state_atol[i] : solver_.atol * shrink_;
  }
  // No state has a larger one.
  double greatest_atol() const { return std::max(greatest_state_atol_, solver_.atol * shrink_); }
  // A size for a state that is now x. It does not vanish where x does.
  double size(size_t i, double x) const {
    return std::max({std::abs(x), 0.1 * peaks_[i], atol(i) / solver_.rtol});
  }
  // The largest that any state has been.
  double largest() const { return largest_; }

  // The time in which the flow at the last instant moves some state by a tenth of its size.
  double time();
  double time_at(const saltus_point& p);
  // How far one can go from x along dx before some state has moved by that much.
  double reach(const double* x, const double* dx) const;
  // The length of the last flow, or `time` if there has been none.
  double last_flow() { return last_flow_ ? *last_flow_ : time(); }
  // Returns to a guard closer together than this cannot be told apart.
  double least_gap() const { return tolerance::least_gap * state_.elapsed(); }

  // The state has been moved by a jump, or by a step of this length.
  void moved(double step = 0);
  void flowed(double duration);

 private:
  Evaluator& evaluator_;
  const SolverSettings& solver_;
  const State& state_;
  std::vector<double> peaks_, x_, f_, ahead_;
  double greatest_state_atol_ = 0, largest_ = 0, shrink_ = 1, longest_step_ = 0;
  std::optional<double> time_, last_flow_;
  bool time_is_current_ = false;
};

}  // namespace saltus::engine
