#include "engine/events/event_detector.hpp"

#include <algorithm>
#include <utility>

#include "solvers/polynomial.hpp"

namespace saltus::engine {
namespace {

// Neither is a simple fraction, so that samples cannot stay in step with a periodic guard.
constexpr double growth = 2.718, cut = 0.4859;

// After this many splits, rounding is a likelier cause than shape.
constexpr int patience = 6;

// The first sample of an unfamiliar flow is at this share of the step.
constexpr double first_reach = 1e-4;
// A sample may go this much further than planned, to end the step.
constexpr double stretch = 1.3;
// Differences of five noisy samples can make a sag of this many times the noise.
constexpr double noisy_sag = 32;

}  // namespace

EventDetector::EventDetector(Evaluator& evaluator, OdeAdapter& ode, State& state,
                             const solvers::Tolerance& tolerance)
    : x(state.x),
      tolerance_(tolerance),
      evaluator_(evaluator),
      ode_(ode),
      state_(state),
      guards_(state.guards),
      root_finder_(ode, state),
      interval_search_(evaluator.system, ode, state),
      x_(state.x),
      z_(guards_.size()),
      probe_(z_),
      noise_(z_),
      sags_(z_),
      hulls_(z_.size()) {
  samples_.reserve(32);
  free_.reserve(32);
  storage_.reserve(8);
}

inline double* EventDetector::spare() {
  if (free_.empty()) {
    constexpr size_t batch = 16;
    double* block = storage_.emplace_back(batch * z_.size()).data();
    for (size_t k = 0; k < batch; ++k) free_.push_back(block + k * z_.size());
  }
  double* values = free_.back();
  free_.pop_back();
  return values;
}

void EventDetector::begin(bool familiar) {
  for (const Sample& sample : samples_) free_.push_back(sample.z);
  samples_.assign(1, {0, spare()});
  numerics::copy(guards_.values().data(), guards_.size(), samples_[0].z);
  ode_.add_margins(0, state_.x.data(), samples_[0].z);
  cursor_ = 0;
  doubts_ = 0;
  wall_ = forever;
  proved_until_ = 0;
  if (!familiar) reach_.reset();
  guards_.follow(z(), true);
}

// Where a guard leaves at no speed, the solver's error sets its sign at first. So its band takes in that
// error, for the states that the first step has moved.
void EventDetector::widen_tangents(const solvers::Stepper& step) {
  bool measured = false;
  for (const size_t i : guards_.where_zero()) {
    if (!guards_.is_on_surface(i) || !guards_.is_tangent(i)) continue;
    if (!std::exchange(measured, true)) {
      for (size_t k = 0; k < x_.size(); ++k) {
        const double error = tolerance::loose_hold / 4 * tolerance_.of(k, std::abs(state_.x[k]));
        x_[k] = state_.x[k] + (step.end()[k] != state_.x[k] ? uneven(k, 0) * error : 0);
      }
      evaluator_.guards(ode_.point(0, x_.data()), z_.data());
    }
    guards_.widen(i, std::abs(z_[i] - z()[i]));
  }
}

// If a guard is undefined there, the sample goes to the last point at which none is, and later ones are
// dropped.
void EventDetector::add(solvers::Stepper& step, double tau) {
  double* values = spare();
  if (tau != step.to) step.interpolate(tau, x_.data());
  ode_.watch(tau, tau == step.to ? step.end() : x_.data(), values);
  size_t place = samples_.size();
  while (samples_[place - 1].tau > tau) --place;
  if (numerics::any_nan(values, guards_.size())) {
    const Sample before = samples_[place - 1];
    root_finder_.close(step, before.tau, before.z, tau, values, true);
    for (; samples_.size() > place; samples_.pop_back()) free_.push_back(samples_.back().z);
    tau = wall_ = root_finder_.near.tau;
    beyond_wall_ = root_finder_.far.tau;
    std::copy(root_finder_.near.z.begin(), root_finder_.near.z.end(), values);
    if (tau == before.tau) return free_.push_back(values);
  }
  samples_.insert(samples_.begin() + static_cast<ptrdiff_t>(place), {tau, values});
}

void EventDetector::accept() {
  const double width = samples_[cursor_ + 1].tau - tau();
  // A sample very near the next would magnify rounding in the stencil.
  const bool crowded = cursor_ > 0 && width < tolerance::small * (tau() - samples_[cursor_ - 1].tau);
  if (crowded || cursor_ == Stencil::size - 2) {
    const auto old = samples_.begin() + static_cast<ptrdiff_t>(crowded ? cursor_ : 0);
    free_.push_back(old->z);
    samples_.erase(old);
  } else {
    ++cursor_;
  }
  reach_ = std::max(growth * width, refined_ && !crowded ? 0 : reach_.value_or(0));
  if (!doubted_) doubts_ = 0;
  guards_.follow(z(), doubted_);
}

void EventDetector::move_to(double tau, const std::vector<double>& values) {
  if (cursor_ + 1 == samples_.size() || tau < samples_[cursor_ + 1].tau) {
    if (tau > this->tau())
      samples_.insert(samples_.begin() + static_cast<ptrdiff_t>(cursor_ + 1), {tau, spare()});
  }
  const bool moves = tau > this->tau();
  numerics::copy(values.data(), values.size(), samples_[cursor_ + (moves ? 1 : 0)].z);
  const double reach = reach_.value_or(0);
  if (moves)
    accept();
  else
    guards_.follow(z(), true);
  if (reach_) reach_ = std::max(reach, *reach_);
}

void EventDetector::measure_noise(solvers::Stepper& step, const Sample& sample) {
  step.interpolate(sample.tau, x_.data());
  const saltus_point p = ode_.point(sample.tau, x_.data());
  evaluator_.guards(p, z_.data());
  evaluator_.measure_noise(p, z_.data(), noise_.data());
  guards_.set_noises(noise_);
  // The interpolant has rounding of its own, which a second difference over a tiny span shows.
  const double span = tolerance::least_gap / 2 * sample.tau;
  if (sample.tau - span < step.from && sample.tau + 2 * span > step.to) return;
  const double towards = sample.tau + 2 * span <= step.to ? span : -span;
  for (const int k : {1, 2}) {
    const double tau = std::max(step.from, sample.tau + k * towards);
    step.interpolate(tau, x_.data());
    evaluator_.guards(ode_.point(tau, x_.data()), probe_.data());
    for (size_t i = 0; i < guards_.size(); ++i) z_[i] += (k == 1 ? -2 : 1) * probe_[i];
  }
  for (size_t i = 0; i < guards_.size(); ++i) guards_.set_noise(i, std::max(noise_[i], 2 * std::abs(z_[i])));
}

Stencil EventDetector::stencil() const {
  const Sample a = samples_[cursor_], b = samples_[cursor_ + 1];
  std::array<double, Stencil::size> times{a.tau, b.tau};
  std::array<const double*, Stencil::size> z{a.z, b.z};
  for (size_t k = 2, left = cursor_, right = cursor_ + 2; k < z.size(); ++k) {
    const bool behind = right == samples_.size() ||
                        (left > 0 && a.tau - samples_[left - 1].tau < samples_[right].tau - b.tau);
    const Sample& neighbour = samples_[behind ? --left : right++];
    times[k] = neighbour.tau;
    z[k] = neighbour.z;
  }
  return {times, z};
}

// Most guards are further from zero than their sags can take them, which is quick to see. These are the
// others.
template <class Reach>
auto EventDetector::where_near(Reach reach) const {
  return guards_.where_zero_or(
      [=, a = z(), b = samples_[cursor_ + 1].z, sides = guards_.signs().data()](size_t i) {
        return !(std::min(sides[i] * a[i], sides[i] * b[i]) > reach(i));
      });
}

bool EventDetector::is_resolved(const solvers::Stepper& step, bool noise_known) {
  if (series_.coefficients == nullptr) return is_resolved_by_samples(noise_known);
  // What holds for an interval holds for its part after a crossing.
  if (samples_[cursor_ + 1].tau <= proved_until_) return true;
  find_hulls(series_.coefficients, hulls_.size(), series_.order, hulls_.data());
  for (const size_t i :
       where_near([hulls = hulls_.data()](size_t k) { return hulls[k].sag / 4 + 16 * hulls[k].error; }))
    if (!is_resolved_by_series(step, i, noise_known)) return false;
  proved_until_ = samples_[cursor_ + 1].tau;
  return true;
}

bool EventDetector::is_resolved_by_samples(bool noise_known) {
  const Stencil fit = stencil();
  double* const sags = sags_.data();
  numerics::each(sags_.size(), [=](size_t i) { sags[i] = fit.shape(i).sag; });
  for (const size_t i : where_near([=](size_t k) { return sags[k] / 4; }))
    if (!settles(i, fit.shape(i), noise_known)) return false;
  return true;
}

// One that ends within its band may have left it and come back.
inline bool EventDetector::is_clear(size_t i, double after) const {
  return !guards_.is_on_surface(i) || after > 2 * guards_.band(i);
}

inline bool EventDetector::settles(size_t i, const Shape& shape, bool noise_known) const {
  const double a = z()[i], b = samples_[cursor_ + 1].z[i], after = guards_.clearance(i, b);
  if (shape.is_monotone(a, b) || (is_clear(i, after) && shape.stays_clear(guards_.clearance(i, a), after)))
    return true;
  const double noise = guards_.is_held(i) ? ode_.margin_noise()
                                          : std::max(guards_.band(i), noise_known ? guards_.noise(i) : 0);
  return shape.sag <= noisy_sag * noise;
}

bool EventDetector::is_resolved_by_series(const solvers::Stepper& step, size_t i, bool noise_known) const {
  const Sample a = samples_[cursor_], b = samples_[cursor_ + 1];
  const size_t order = series_.order;
  const double* c = series_.coefficients + i * (order + 1);
  Hull hull = hulls_[i];
  const double error = hull.error;
  // Nearer to zero than that, or where the series has overflowed, the guard itself may still be accurate.
  if (!(std::max(std::abs(a.z[i]), std::abs(b.z[i])) >= 16 * error) && samples_.size() >= Stencil::size)
    return settles(i, stencil().shape(i), noise_known);
  std::array<double, solvers::highest_order + 1> part;
  if (a.tau != step.from || b.tau != step.to) {
    const double unit = 1 / (step.to - step.from), share = (b.tau - a.tau) * unit;
    // The second derivative is at most `order` times the whole sag, which settles most short parts.
    if (settles(i, {static_cast<double>(order) * hull.sag * share * share + error}, noise_known)) return true;
    solvers::restrict_to(c, order, (a.tau - step.from) * unit, (b.tau - step.from) * unit, part.data());
    find_hulls(c = part.data(), 1, order, &hull);
  }
  if (settles(i, {hull.sag + error}, noise_known)) return true;
  const double before = guards_.clearance(i, a.z[i]), after = guards_.clearance(i, b.z[i]);
  if (guards_.side(i) == 0 || before < 0) return false;
  // Beyond a switch's crossing, a guard need not follow its series.
  double expected = 0;
  solvers::evaluate(c, 1, order, 1, &expected);
  const SignChanges changes =
      sign_changes(c, order, guards_.side(i), before, after, error + std::abs(b.z[i] - expected));
  // One that is on its surface must be seen to leave it before it crosses.
  return changes == SignChanges::none
             ? is_clear(i, after)
             : changes == SignChanges::one && before > 0 && !guards_.is_on_surface(i);
}

// Where to sample next, if the interval ahead of the cursor cannot be trusted yet.
[[gnu::always_inline]] inline std::optional<double> EventDetector::doubt(solvers::Stepper& step) {
  const Sample a = samples_[cursor_], b = samples_[cursor_ + 1];
  const double width = b.tau - a.tau, middle = a.tau + cut * width;
  if (width <= tolerance::rounding * std::max(b.tau, epsilon * (step.to - step.from))) return std::nullopt;
  if (series_.coefficients == nullptr && samples_.size() < Stencil::size) return middle;
  if (!is_resolved(step, false)) {
    doubted_ = true;
    const bool suspect = ++doubts_ % patience == 0 || noisy_;
    if (suspect) measure_noise(step, a);
    noisy_ = suspect && is_resolved(step, true);
    refined_ = !noisy_;
    if (refined_) return middle;
  }
  return interval_search_.find(step, a.tau, a.z, b.tau, b.z);
}

[[gnu::always_inline]] inline bool EventDetector::has_crossing(solvers::Stepper& step) {
  const Sample& b = samples_[cursor_ + 1];
  bool found = false, measured = false;
  for (const size_t i : guards_.where_astray(b.z)) {
    if (!guards_.is_past(i, b.z[i])) continue;
    const bool on = guards_.is_on_surface(i);
    // A guard's rounding may have grown since its band was set.
    if (on && !std::exchange(measured, true)) measure_noise(step, b);
    if (on && std::abs(b.z[i]) <= guards_.noise(i))
      guards_.widen(i, 2 * guards_.noise(i));
    else
      found = true;
  }
  return found;
}

EventDetector::Found EventDetector::next(solvers::Stepper& step, double window) {
  crossings.clear();
  if (guards_.size() == 0) {
    samples_[0].tau = step.to;
    return Found::nothing;
  }
  series_ = step.guards();
  if (tau() == 0) widen_tangents(step);
  while (true) {
    if (cursor_ + 1 == samples_.size()) {
      if (tau() >= wall_) return meet_wall(step, window);
      if (tau() >= step.to) return Found::nothing;
      if (!reach_) reach_ = (series_.coefficients != nullptr ? 1 : first_reach) * (step.to - step.from);
      const double ahead = std::max(*reach_, 2 * tolerance::rounding * tau());
      refined_ = doubted_ = false;
      add(step, tau() + stretch * ahead >= step.to ? step.to : tau() + ahead);
    } else if (auto inside = doubt(step)) {
      proved_until_ = 0;
      add(step, *inside);
    } else if (has_crossing(step)) {
      return locate(step, window);
    } else {
      accept();
    }
  }
}

}  // namespace saltus::engine
