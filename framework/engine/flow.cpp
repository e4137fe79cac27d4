#include "engine/flow.hpp"

#include <algorithm>

#include "solvers/estimates.hpp"

namespace saltus::engine {
namespace {

using solvers::Stepper;

size_t largest_element(const std::vector<double>& x) {
  const auto smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
  return static_cast<size_t>(std::max_element(x.begin(), x.end(), smaller) - x.begin());
}

double size_of(const std::vector<double>& x) { return std::abs(x[largest_element(x)]); }

std::unique_ptr<Stepper> make_stepper(Field& field, const SolverSettings& solver) {
  if (solver.method == Method::dop853) return solvers::make_dop853(field);
  if (solver.method == Method::taylor) return solvers::make_taylor(field, solver.rtol);
  return solvers::make_cvode(field);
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
  void start(double, const double*, double, solvers::Tolerance) override {}
  Status step() override { return Status::collapsed; }
  const double* end() const override { return end_.data(); }
  void interpolate(double tau, double* x) override {
    for (size_t i = 0; i < x_.size(); ++i) x[i] = x_[i] + (tau - from) * f_[i];
  }
  solvers::Effort effort() const override { return {}; }

 private:
  std::vector<double> x_, f_, end_;
};

}  // namespace

Flow::Flow(const System& system, const Settings& settings, Field& field, State& state, Audience& audience)
    : system_(system),
      settings_(settings),
      field_(field),
      state_(state),
      audience_(audience),
      watch_(system, field, state, settings.solver.rtol),
      progress_(settings, field, state) {}

solvers::Tolerance Flow::tolerance(double zoom) {
  constexpr double tightest = 1e-14;
  size_ = size_of(state_.x);
  scale_ = std::max(scale_, size_);
  const double rtol = settings_.solver.rtol, atol = settings_.solver.atol;
  return {std::max(rtol * zoom, std::min(rtol, tightest)),
          std::max(atol * zoom * (scale_ > 0 ? std::min(scale_, 1.0) : 1), 1e-290)};
}

Flow::End Flow::run(double limit, Returns::Zoom zoom, bool familiar, Referee& referee) {
  if (!stepper_) stepper_ = make_stepper(field_, settings_.solver);
  Stepper& step = *stepper_;
  limit_ = limit;
  room_ = std::isfinite(limit) ? Time{limit} - state_.t : std::numeric_limits<double>::max() / 4;
  shown_ = 0;
  const double factor = std::max(zoom.factor, deepest_zoom_);
  const solvers::Tolerance accuracy = tolerance(factor);
  field_.begin();
  watch_.begin(familiar);
  step.start(0, state_.x.data(), std::isfinite(limit) ? room_ : forever, accuracy);
  for (uint64_t steps = 1;; ++steps) {
    const Stepper::Status status = step.step();
    if (status == Stepper::Status::undefined) return cross_the_edge(referee);
    if (status == Stepper::Status::collapsed) return recover(shown_);
    if (const auto end = scan(step, referee)) {
      collapses_ = 0;
      return *end;
    }
    if (step.to >= 1e300)
      throw Halt{Termination::solver_failure, "it flows for ever, and the horizon has no time"};
    field_.sliding.follow_contacts();
    progress_.check(step, accuracy);
    // A flow with rounding noise in it cannot be integrated this finely.
    if (factor < 1e-4 && steps > 5000) {
      deepest_zoom_ = std::sqrt(factor);
      return {step.to};
    }
    // The tolerance was chosen for smaller things than these.
    if (step.to > zoom.duration || (scale_ > 0 && scale_ < 1e-3 && size_of(state_.x) > 1e3 * scale_))
      return {step.to};
  }
}

std::optional<Flow::End> Flow::scan(Stepper& step, Referee& referee) {
  // Times that differ by less than the rounding which the run has gathered are one instant.
  const double elapsed = field_.time(step.from) - Time{settings_.horizon.start};
  while (true) {
    const Watch::Found found = watch_.next(step, 8 * epsilon * elapsed);
    const double tau = watch_.tau();
    const double window =
        16 * epsilon * (elapsed + (tau - step.from)) + 2 * epsilon * std::abs(field_.time(tau).high);
    const bool at_limit = room_ - tau <= std::min(window, 1e-3 * tau);
    std::copy_n(watch_.z(), field_.watched(), state_.z.begin());
    if (found == Watch::Found::nothing) {
      arrive(step, tau, step.end(), at_limit);
      if (!at_limit) return std::nullopt;
      watch_.gather(window);
      return End{tau, watch_.crossings, false, true};
    }
    if (found == Watch::Found::undefined) {
      arrive(step, tau, watch_.x.data(), false);
      const size_t i = watch_.undefined_guard;
      throw Halt{Termination::diverged,
                 i == field_.guard_count
                     ? "the sliding flow is not defined"
                     : "the guard '" + system_.layout.guards[i].name + "' is not defined"};
    }
    if (at_limit) watch_.gather(window);
    // Observers must see the arc before its branches change.
    const bool plain =
        !at_limit && std::none_of(watch_.crossings.begin(), watch_.crossings.end(), [&](const Crossing& c) {
          return c.guard == field_.guard_count || c.lost || system_.layout.guards[c.guard].is_switch;
        });
    if (plain && referee.lets_pass(watch_.crossings, field_.point(tau, watch_.x.data()))) continue;
    arrive(step, tau, watch_.x.data(), at_limit);
    return End{tau, watch_.crossings, plain, at_limit};
  }
}

void Flow::arrive(Stepper& step, double tau, const double* x, bool at_limit) {
  if (!solvers::all_finite(x, state_.x.size())) {
    const auto* element =
        std::find_if(x, x + state_.x.size(), [](double value) { return !std::isfinite(value); });
    throw Halt{Termination::diverged,
               "the state '" + element_name(system_.layout.states, element - x) + "' is not finite"};
  }
  const double began = state_.t.high;
  state_.t = at_limit ? Time{limit_} : field_.time(tau);
  std::copy_n(x, state_.x.size(), state_.x.begin());
  if (tau > shown_) audience_.flowed(step, began, tau - shown_);
  shown_ = tau;
}

// The solver cannot step past the edge of the flow's domain, but the event that prevents that may lie on it.
Flow::End Flow::cross_the_edge(Referee& referee) {
  std::vector<double> f(state_.x.size());
  field_.flow(shown_, state_.x.data(), f.data());
  if (solvers::all_finite(f.data(), f.size())) {
    const double length = std::sqrt(epsilon) * std::max(shown_, field_.rates.short_time(state_.t.high));
    Chord chord(shown_, std::min(shown_ + length, room_), state_.x, f);
    if (const auto end = scan(chord, referee)) return *end;
    field_.flow(chord.to, chord.end(), f.data());
  }
  const auto element = std::find_if(f.begin(), f.end(), [](double value) { return !std::isfinite(value); });
  if (element == f.end()) return recover(shown_);
  throw Halt{Termination::diverged, "the flow of '" +
                                        element_name(system_.layout.states, element - f.begin()) +
                                        (std::isnan(*element) ? "' is not defined" : "' is not finite")};
}

// A fresh start has a finer grid of times, which gets past a sharp corner but not past a singularity.
Flow::End Flow::recover(double tau) {
  const double elapsed = state_.t - Time{settings_.horizon.start};
  if (collapses_ == 0 || tau > 1e-6 * elapsed) {
    collapses_ = 0;
    size_before_collapse_ = size_;
  }
  if (++collapses_ <= 3) return {tau};
  const double size = size_of(state_.x);
  if (size > 1e300 || (size > 1e6 * size_before_collapse_ && size > 1e3 * size_))
    throw Halt{Termination::diverged, "the state '" +
                                          element_name(system_.layout.states, largest_element(state_.x)) +
                                          "' grows without bound"};
  throw Halt{Termination::solver_failure,
             "the step has shrunk to nothing: the flow is singular or discontinuous here"};
}

}  // namespace saltus::engine
