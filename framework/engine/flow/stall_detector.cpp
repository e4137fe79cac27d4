#include "engine/flow/stall_detector.hpp"

#include <utility>

namespace saltus::engine {
namespace {

// Stiffness must show in this many reviews in a row, and ends a run that it costs this many steps.
constexpr uint64_t stiff_evidence = 8, most_stiff_steps = 10'000'000;
constexpr double fading = 1.05;
// Progress is measured over this many steps. It is hopeless below this share of the way.
constexpr uint64_t progress_steps = 1 << 17;
constexpr double hopeless = 1e-5;

}  // namespace

StallDetector::StallDetector(const Layout& layout, const Horizon& horizon, solvers::Ode& ode,
                             const solvers::Tolerance& tolerance, const State& state)
    : state_(state), tolerance_(tolerance), estimates_(ode, tolerance), mark_(state.t) {
  const bool may_stop =
      std::any_of(layout.jumps.begin(), layout.jumps.end(), [](const Jump& jump) { return jump.stops; });
  if (std::isfinite(horizon.time) && !may_stop) end_ = horizon.time;
}

bool StallDetector::review(const solvers::Stepper& step) {
  const double h = step.to - step.from, elapsed = state_.elapsed();
  if (step.stability_limit() > 0) {
    const double reach = h * estimates_.spectral_radius(step.to, step.end());
    // Stiffness that is fading, as when a body breaks away from rest, costs less than it seems to.
    const double progress = state_.t - std::exchange(reviewed_at_, state_.t);
    if (progress > fading * least_progress_) stiff_reviews_ = 0;
    least_progress_ = stiff_reviews_ == 0 ? progress : std::min(progress, least_progress_);
    stiff_reviews_ = reach > step.stability_limit() / 2 ? stiff_reviews_ + 1 : 0;
    if (stiff_reviews_ >= stiff_evidence) {
      advice_ =
          "the model is stiff, which holds this solver to short steps; use solver.method: cvode or auto";
      const double cost =
          end_ ? (*end_ - state_.t.high) / h : static_cast<double>(stiff_reviews_ * review_steps);
      if (cost > most_stiff_steps) throw Halt{Termination::solver_failure, advice_};
    }
  }
  if (steps_ % progress_steps != 0) return false;
  const double advance = state_.t - std::exchange(mark_, state_.t);
  const double left = end_ ? *end_ - state_.t.high : elapsed;
  // Across a discontinuity, each step moves the state by little more than the tolerance.
  const auto chatters = [&] {
    estimates_.spectral_radius(step.to, step.end());
    const double motion = advance / progress_steps * estimates_.pace(step.end()) / tolerance_.rtol;
    return step.to >= advance && motion > 0 &&
           motion < std::min(1 / tolerance::small, tolerance::small / tolerance_.rtol);
  };
  return advance < hopeless * std::min(elapsed, left) || (advance < tolerance::small * left && chatters());
}

}  // namespace saltus::engine
