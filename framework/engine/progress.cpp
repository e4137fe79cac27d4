#include "engine/progress.hpp"

#include <utility>

namespace saltus::engine {

void Progress::review(const solvers::Stepper& step, solvers::Tolerance tolerance) {
  const double h = step.to - step.from, left = settings_.horizon.time - state_.t.high;
  if (step.stability_limit() > 0) {
    const double reach = h * estimates_.spectral_radius(step.to, step.end(), tolerance);
    stiff_reviews_ = reach > 0.5 * step.stability_limit() ? stiff_reviews_ + 1 : 0;
    if (stiff_reviews_ >= 8)
      advice_ = "the model is stiff, which holds this solver to short steps; use solver.method: cvode";
    if (stiff_reviews_ >= (std::isfinite(left) ? 8 : 40000) && left > 1e7 * h)
      throw Halt{Termination::solver_failure, advice_};
  }
  constexpr uint64_t block = 1 << 17;
  if (steps_ % block != 0) return;
  const double advance = state_.t - std::exchange(mark_, state_.t);
  const uint64_t rejected = step.effort().rejected;
  const bool struggling = rejected - std::exchange(rejected_, rejected) > block / 20;
  const double elapsed = state_.t - Time{settings_.horizon.start};
  if (advance < 1e-5 * std::min(elapsed, left) ||
      (struggling && std::isfinite(left) && advance < 1e-6 * left))
    throw Halt{Termination::solver_failure,
               "the steps are too short ever to reach the end: the flow may have a discontinuity that is not "
               "declared as a switch"};
}

}  // namespace saltus::engine
