#include "engine/flow/flow.hpp"

#include <utility>

namespace saltus::engine {
namespace {

using solvers::Stepper;

// Each fresh start gains about fifteen digits of time, and a double has some three hundred.
constexpr int most_fresh_starts = 30;
constexpr double end_of_time = 1e300;

std::unique_ptr<Stepper> make_stepper(OdeAdapter& ode, const solvers::Tolerance& tolerance, Method method,
                                      bool has_series) {
  switch (method) {
    case Method::dop853: return solvers::make_dop853(ode, tolerance);
    case Method::taylor: return solvers::make_taylor(ode, tolerance);
    case Method::automatic:
      return solvers::make_automatic(
          ode, tolerance,
          make_stepper(ode, tolerance, has_series ? Method::taylor : Method::dop853, has_series));
    default: return solvers::make_cvode(ode, tolerance);
  }
}

// A straight step, which needs the flow at its start alone.
class Chord final : public Stepper {
 public:
  Chord(double tau, double end, std::vector<double> x, std::vector<double> f)
      : x_(std::move(x)), f_(std::move(f)), end_(x_) {
    from = tau;
    to = end;
    interpolate(to, end_.data());
  }
  void start(double, const double*) override {}
  Status step(double) override { return Status::stuck; }
  const double* end() const override { return end_.data(); }
  void interpolate(double tau, double* x) override {
    for (size_t i = 0; i < x_.size(); ++i) x[i] = x_[i] + (tau - from) * f_[i];
  }
  solvers::Effort effort() const override { return {}; }

 private:
  std::vector<double> x_, f_, end_;
};

}  // namespace

Flow::Flow(const Settings& settings, State& state, Parts parts)
    : solver_(settings.solver),
      state_(state),
      parts_(parts),
      system_(parts.evaluator.system),
      ode_(parts.ode),
      detector_(parts.evaluator, ode_, state, parts.error_control.tolerance()),
      pulse_search_(system_, ode_, state),
      stall_detector_(system_.layout, settings.horizon, ode_, parts.error_control.tolerance(), state),
      x_(state.x) {}

Statistics Flow::statistics() const {
  const solvers::Effort effort = stepper_ ? stepper_->effort() : solvers::Effort{};
  return {
      effort.steps,    effort.rejected,        ode_.flow_evaluations(), parts_.evaluator.guard_evaluations(),
      effort.implicit, detector_.solver_roots, detector_.search_roots,  parts_.evaluator.seconds()};
}

Flow::End Flow::run(double limit, ZenoDetector::Zoom zoom, bool familiar, CrossingHandler& handler) {
  if (!stepper_)
    stepper_ = make_stepper(ode_, parts_.error_control.tolerance(), solver_.method,
                            system_.series.expand != nullptr);
  Stepper& step = *stepper_;
  limit_ = limit;
  room_ = std::isfinite(limit) ? Time{limit} - state_.t : forever;
  shown_ = 0;
  parts_.error_control.begin(zoom);
  ode_.begin();
  detector_.begin(familiar);
  step.start(0, state_.x.data());
  for (double pulse = forever;;) {
    const Stepper::Status status = step.step(std::min({room_, pulse, step.to + solver_.max_step}));
    if (status == Stepper::Status::undefined) return cross_the_edge(handler);
    if (status == Stepper::Status::stuck) return start_afresh();
    if (std::optional<double> top = pulse_search_.missed(step)) {
      pulse = *top;
      step.start(step.from, state_.x.data());
      continue;
    }
    if (step.to >= pulse) pulse = forever;
    if (auto end = scan(step, handler)) {
      fresh_starts_ = 0;
      step.finish(end->duration);
      return *end;
    }
    if (step.to >= end_of_time)
      throw Halt{Termination::solver_failure, "it flows for ever, and the horizon has no time"};
    parts_.invariants.check_flow_set();
    if (parts_.constrained.is_constrained() && has_drifted(step.to)) return {step.to};
    if (stall_detector_.has_stalled(step))
      give_up(
          "the steps are too short ever to reach the end: the flow may have a discontinuity that is not "
          "declared as a switch");
  }
}

// The solvers cannot have their state changed under them, so a projection waits for the flow to end.
bool Flow::has_drifted(double duration) {
  parts_.constrained.follow_contacts();
  x_ = state_.x;
  parts_.constrained.project(state_.point(state_.t.high, x_.data()), x_.data());
  double distance = 0;
  for (size_t i = 0; i < x_.size(); ++i)
    distance =
        std::max(distance, std::abs(x_[i] - state_.x[i]) / (solver_.rtol * parts_.scales.size(i, x_[i])));
  parts_.invariants.check_holds(distance, duration);
  return distance > tolerance::loose_hold;
}

[[gnu::always_inline]] inline std::optional<Flow::End> Flow::scan(Stepper& step, CrossingHandler& handler) {
  // Times that differ by less than the rounding which the run has gathered are one instant.
  const double elapsed = ode_.time(step.from) - state_.start;
  const std::vector<Crossing>& crossings = detector_.crossings;
  while (true) {
    const EventDetector::Found found = detector_.next(step, tolerance::rounding * elapsed);
    const double tau = detector_.tau();
    const double window =
        2 * tolerance::rounding * (elapsed + (tau - step.from)) + 2 * epsilon * std::abs(ode_.time(tau).high);
    const bool at_limit = room_ - tau <= std::min(window, tolerance::small * tau);
    if (found == EventDetector::Found::undefined) {
      arrive(step, tau, detector_.x.data(), false);
      const size_t i = detector_.undefined_guard;
      throw Halt{Termination::diverged,
                 (state_.guards.is_held(i) ? "the flow that holds the guard " : "the guard ") +
                     parts_.evaluator.guard_name(i) + " is not defined"};
    }
    if (at_limit) detector_.gather(window);
    if (found == EventDetector::Found::nothing) {
      const bool stops = arrive(step, tau, step.end(), at_limit);
      return at_limit || stops ? std::optional(End{tau, crossings, false, at_limit}) : std::nullopt;
    }
    // Observers must see the arc before its branches change.
    const bool plain = !at_limit && std::none_of(crossings.begin(), crossings.end(), [&](const Crossing& c) {
      return state_.guards.is_held(c.guard) || c.lost || system_.layout.guards[c.guard].is_switch;
    });
    if (plain && handler.lets_pass(crossings, ode_.point(tau, detector_.x.data()))) continue;
    arrive(step, tau, detector_.x.data(), at_limit);
    return End{tau, crossings, plain, at_limit};
  }
}

// Returns whether the plugin wants the flow to end there.
bool Flow::arrive(Stepper& step, double tau, const double* x, bool at_limit) {
  for (const size_t i : numerics::where_not_finite(x, state_.x.size()))
    throw Halt{Termination::diverged,
               "the state '" + element_name(system_.layout.states, i) + "' is not finite"};
  const double began = state_.t.high, duration = tau - std::exchange(shown_, tau);
  state_.t = at_limit ? Time{limit_} : ode_.time(tau);
  numerics::copy(x, state_.x.size(), state_.x.data());
  if (duration > 0) {
    parts_.observers.flowed(step, began, duration, parts_.switches.is_holding());
    parts_.scales.moved(duration);
    parts_.error_control.flowed(tau, duration, step.to - step.from);
  }
  int stops = 0;
  const saltus_point p = state_.point();
  if (system_.memory.flowed != nullptr) system_.check(system_.memory.flowed(system_.self, &p, &stops));
  return stops != 0;
}

void Flow::diverge(const saltus_point& p, const std::vector<double>& f) const {
  const auto element = std::find_if(f.begin(), f.end(), [](double value) { return !std::isfinite(value); });
  const std::string name = element_name(system_.layout.states, element - f.begin());
  throw Halt{
      Termination::diverged,
      parts_.evaluator.explained(
          p, "the flow of '" + name + (std::isnan(*element) ? "' is not defined" : "' is not finite"))};
}

// The solver cannot step past the edge of the flow's domain, but the event that prevents that may lie on it.
Flow::End Flow::cross_the_edge(CrossingHandler& handler) {
  std::vector<double> f(state_.x.size());
  ode_.flow(shown_, state_.x.data(), f.data());
  if (!numerics::all_finite(f.data(), f.size())) {
    if (fresh_starts_ > 0 && !numerics::any_nan(f.data(), f.size())) return start_afresh();
    diverge(state_.point(), f);
  }
  // A straight step is accurate to rounding for this long.
  const double scale = parts_.scales.reach(state_.x.data(), f.data());
  const double length = std::sqrt(epsilon) * std::min(scale, std::max(shown_, parts_.scales.time()));
  Chord chord(shown_, std::min(shown_ + length, room_), state_.x, f);
  if (!(chord.to > chord.from)) return start_afresh();
  ode_.flow(chord.to, chord.end(), f.data());
  // A flow that overflows has not met an edge, but is too steep for the step.
  if (!numerics::any_nan(f.data(), f.size())) return start_afresh();
  if (const auto end = scan(chord, handler)) return *end;
  diverge(state_.point(), f);
}

// A fresh start has a finer grid of times. That gets past a sharp corner, and up a slope as steep as a
// neuron's upstroke, but not past a singularity.
Flow::End Flow::start_afresh() {
  if (fresh_starts_ == 0 || shown_ > tolerance::negligible * state_.elapsed()) {
    fresh_starts_ = 0;
    size_before_ = std::abs(state_.x[largest_state()]);
  }
  if (shown_ == 0) parts_.error_control.relax();
  if (++fresh_starts_ > most_fresh_starts) give_up(stepper_->obstacle());
  return {shown_};
}

size_t Flow::largest_state() const {
  const std::span<const double> x(state_.x.data(), std::max<size_t>(parts_.evaluator.visible, 1));
  return static_cast<size_t>(std::ranges::max_element(x, {}, [](double value) { return std::abs(value); }) -
                             x.begin());
}

void Flow::give_up(const std::string& obstacle) const {
  const size_t largest = largest_state();
  if (fresh_starts_ > 0 && std::abs(state_.x[largest]) > std::min(4 * size_before_, end_of_time))
    throw Halt{Termination::diverged,
               "the state '" + element_name(system_.layout.states, largest) + "' grows without bound"};
  throw Halt{Termination::solver_failure, parts_.evaluator.explained(state_.point(), obstacle)};
}

}  // namespace saltus::engine
