// Notices a solver that would take too long to arrive, and says why. It ends runs, and changes none.
#pragma once

#include "engine/state.hpp"
#include "solvers/estimates.hpp"

namespace saltus::engine {

class StallDetector {
 public:
  StallDetector(const Layout& layout, const Horizon& horizon, solvers::Ode& ode,
                const solvers::Tolerance& tolerance, const State& state);

  // After each whole step: whether the steps are too short ever to reach the end. Throws Halt if that is
  // because the model is stiff.
  bool has_stalled(const solvers::Stepper& step) { return ++steps_ % review_steps == 0 && review(step); }
  // A warning about a run that went on, or "".
  const std::string& advice() const { return advice_; }

 private:
  static constexpr uint64_t review_steps = 256;

  bool review(const solvers::Stepper& step);

  const State& state_;
  const solvers::Tolerance& tolerance_;
  solvers::Estimates estimates_;
  std::optional<double> end_;  // the time that the run must reach, unless a jump could stop it sooner
  uint64_t steps_ = 0, stiff_reviews_ = 0;
  double least_progress_ = 0;  // between two of those reviews
  Time mark_, reviewed_at_ = mark_;
  std::string advice_;
};

}  // namespace saltus::engine
