#include "simulation/verification.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "engine/engine.hpp"
#include "simulation/jump_matcher.hpp"
#include "simulation/simulate.hpp"

namespace saltus::simulation {
namespace {

using analysis::Verification;
using engine::Method;
using engine::Outcome;
using engine::Termination;
using Cause = Verification::Cause;

constexpr double tightening = 100;
constexpr double tightest_rtol = 1e-13;  // below it, rounding outweighs the error of a step

// Errors add up over a run, so agreement asks for half of the digits that each step keeps, and at least
// three.
double tolerance_for(double rtol) { return std::min(std::sqrt(rtol), 1e-3); }

Method other_method(const engine::System& system, Method method, const Outcome& first) {
  if (first.statistics.stiff_steps > 0) return Method::cvode;  // no other copes with stiffness
  const bool has_series = system.series.expand != nullptr;
  if (method == Method::automatic) method = has_series ? Method::taylor : Method::dop853;
  if (has_series && method != Method::taylor) return Method::taylor;
  return method == Method::dop853 ? Method::cvode : Method::dop853;
}

engine::Settings second_settings(const engine::System& system, engine::Settings settings,
                                 const Outcome& first) {
  engine::SolverSettings& solver = settings.solver;
  solver.method = other_method(system, solver.method, first);
  const double factor = std::clamp(solver.rtol / tightest_rtol, 1.0, tightening);
  solver.rtol /= factor, solver.atol /= tightening;
  for (double& atol : solver.state_atol) atol /= tightening;
  settings.timeout = std::max(settings.timeout - first.statistics.seconds, 0.0);
  // A run that misses the jump that ended the first must still end.
  engine::Horizon& horizon = settings.horizon;
  if (horizon.time == engine::forever && first.termination != Termination::zeno && first.t > horizon.start)
    horizon.time = first.t + (first.t - horizon.start);
  return settings;
}

class Follower : public engine::Observer {
 public:
  Follower(JumpMatcher& matcher, Separation& separation) : matcher_(matcher), separation_(separation) {}

  void started(engine::Sample& first) override { separation_.measure(first.point().x); }
  void flowed(engine::Arc& arc) override { separation_.compare(arc); }
  void jumped(const engine::JumpEvent& event) override {
    const saltus_point& after = event.after.point();
    separation_.measure(after.x);
    matcher_.add({after.t, event.jump});
  }

 private:
  JumpMatcher& matcher_;
  Separation& separation_;
};

// A run that stops where its jumps accumulate stops short of that point, by as much as its tolerances allow.
// So the limits stand for its end.
const engine::Zeno* limit_of(const Outcome& outcome) {
  const bool is_zeno = outcome.termination == Termination::zeno && outcome.zeno;
  return is_zeno && outcome.zeno->kind == engine::Zeno::Kind::accumulation && !outcome.zeno->continued
             ? &*outcome.zeno
             : nullptr;
}

double end_time(const Outcome& outcome) {
  return limit_of(outcome) != nullptr ? limit_of(outcome)->time : outcome.t;
}

void compare_states(const engine::Layout& layout, const Outcome& first, const Outcome& second,
                    const Separation& separation, Verification& found) {
  const bool of_limits = limit_of(first) != nullptr && limit_of(second) != nullptr;
  const std::vector<double>& a = of_limits ? limit_of(first)->state : first.state;
  const std::vector<double>& b = of_limits ? limit_of(second)->state : second.state;
  size_t worst = 0;
  found.state_error = 0;
  for (size_t k = 0; k < std::min({layout.state_size(), a.size(), b.size()}); ++k)
    if (const double error = separation.relative(k, a[k] - b[k]); error > found.state_error)
      found.state_error = error, worst = k;  // an element without a limit is NaN, and never the worst
  found.element = engine::element_name(layout.states, worst);
  constexpr double all_digits = std::numeric_limits<double>::digits10;
  found.digits = static_cast<int64_t>(std::clamp(-std::log10(found.state_error), 0.0, all_digits));
}

Verification::Difference describe(const JumpMatcher::Mismatch& mismatch, const engine::Layout& layout) {
  Verification::Difference difference{mismatch.j};
  if (const auto& jump = mismatch.first)
    difference.t = jump->t, difference.jump = layout.jumps[jump->jump].name;
  if (const auto& jump = mismatch.second)
    difference.other_t = jump->t, difference.other_jump = layout.jumps[jump->jump].name;
  return difference;
}

Cause cause_of(const JumpMatcher& matcher, const Separation& separation, double horizon, double tolerance) {
  const std::optional<JumpMatcher::Mismatch>& mismatch = matcher.mismatch();
  if (mismatch) {
    const auto& [j, first, second] = *mismatch;
    const double t = mismatch->t(), allowance = matcher.allowance(t);
    // Runs that were still well within the tolerance were parted by this very jump.
    if (separation.before(t) < tolerance / 10) {
      if (!first || !second) return horizon - t <= allowance ? Cause::horizon : Cause::graze;
      const bool swapped = first->jump != second->jump && std::abs(first->t - second->t) <= allowance;
      return swapped ? Cause::order : Cause::graze;
    }
  }
  switch (separation.growth()) {
    case Separation::Growth::exponential: return Cause::chaos;
    case Separation::Growth::slow: return Cause::drift;
    case Separation::Growth::sudden: break;
  }
  return mismatch ? Cause::graze : Cause::sudden;
}

}  // namespace

Verification Verifier::verify(const Outcome& first) {
  const engine::Layout& layout = system_.layout;
  const engine::Settings settings = second_settings(system_, settings_, first);
  Verification found{.tolerance = tolerance_for(settings_.solver.rtol), .solver = solver_of(settings.solver)};
  jumps_.rewind();
  JumpMatcher matcher(jumps_,
                      {layout.jumps.size(), settings.horizon.start, found.tolerance, first.zeno.has_value()});
  Follower follower(matcher, separation_);
  const Outcome second = engine::run(system_, settings, std::array<engine::Observer*, 1>{&follower});
  found.termination = second.termination, found.t = end_time(second);

  const bool finished = is_answer(second.termination);
  if (finished) matcher.finish();
  separation_.settle();
  found.jump_time_error = matcher.error();
  if (matcher.mismatch()) found.first_difference = describe(*matcher.mismatch(), layout);
  if (finished) compare_states(layout, first, second, separation_, found);
  found.agrees = first.termination == second.termination &&
                 first.zeno.has_value() == second.zeno.has_value() && first.modes == second.modes &&
                 !found.first_difference && found.state_error <= found.tolerance &&
                 std::abs(end_time(first) - found.t) <= matcher.allowance(found.t);
  if (!found.agrees)
    found.cause = finished || found.first_difference
                      ? cause_of(matcher, separation_, settings_.horizon.time, found.tolerance)
                      : Cause::unfinished;
  return found;
}

}  // namespace saltus::simulation
