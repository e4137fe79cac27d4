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
  const double elapsed = state_.t - Time{settings_.horizon.start};
  // Across a discontinuity, each step moves the state by little more than the tolerance.
  const auto chatters = [&] {
    estimates_.spectral_radius(step.to, step.end(), tolerance);
    const double motion = advance / block * estimates_.pace(step.end(), tolerance) / tolerance.rtol;
    return step.to >= advance && motion > 0 && motion < std::min(1e3, 1e-3 / tolerance.rtol);
  };
  if (advance < 1e-5 * std::min(elapsed, left) ||
      (advance < 1e-3 * (std::isfinite(left) ? left : elapsed) && chatters()))
    throw Halt{Termination::solver_failure,
               "the steps are too short ever to reach the end: the flow may have a discontinuity that is not "
               "declared as a switch"};
}

}  // namespace saltus::engine
