// Notices a solver that would take too long to arrive, and says why.
#pragma once

#include "engine/state.hpp"
#include "solvers/estimates.hpp"

namespace saltus::engine {

class Progress {
 public:
  Progress(const Settings& settings, solvers::Ode& ode, const State& state)
      : settings_(settings), state_(state), estimates_(ode), mark_(state.t) {}

  // After each whole step. Throws Halt.
  void check(const solvers::Stepper& step, solvers::Tolerance tolerance) {
    if (++steps_ % 256 == 0) review(step, tolerance);
  }
  // A warning about a run that went on, or "".
  const std::string& advice() const { return advice_; }

 private:
  void review(const solvers::Stepper& step, solvers::Tolerance tolerance);

  const Settings& settings_;
  const State& state_;
  solvers::Estimates estimates_;
  uint64_t steps_ = 0, stiff_reviews_ = 0;
  Time mark_;
  std::string advice_;
};

}  // namespace saltus::engine
