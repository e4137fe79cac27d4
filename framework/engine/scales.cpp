#include "engine/scales.hpp"

#include "solvers/time_scale.hpp"

namespace saltus::engine {

Scales::Scales(Evaluator& evaluator, const SolverSettings& solver, const State& state)
    : evaluator_(evaluator),
      solver_(solver),
      state_(state),
      peaks_(state.x.size()),
      x_(peaks_),
      f_(peaks_),
      ahead_(peaks_) {
  for (const double atol : solver.state_atol) greatest_state_atol_ = std::max(greatest_state_atol_, atol);
  moved();
}

void Scales::moved(double step) {
  const double* const x = state_.x.data();
  numerics::each(evaluator_.visible,
                 [x, peaks = peaks_.data()](size_t i) { peaks[i] = std::max(peaks[i], std::abs(x[i])); });
  for (const size_t i : numerics::where(
           evaluator_.visible, [x, largest = largest_](size_t k) { return std::abs(x[k]) > largest; }))
    largest_ = std::max(largest_, std::abs(x[i]));
  if (largest_ > 0) shrink_ = std::min(largest_, 1.0);
  longest_step_ = std::max(longest_step_, step);
  if (step == 0) time_is_current_ = false;
}

void Scales::flowed(double duration) {
  if (duration > 0) last_flow_ = duration;
  time_is_current_ = false;
}

double Scales::time() {
  if (!time_ || !time_is_current_) time_ = time_at(state_.point());
  time_is_current_ = true;
  return *time_;
}

double Scales::time_at(const saltus_point& p) {
  evaluator_.flow(p, f_.data());
  const auto size = [&](size_t i) { return this->size(i, p.x[i]); };
  const auto ahead = [&](double time) {
    for (size_t i = 0; i < x_.size(); ++i) x_[i] = p.x[i] + time * f_[i];
    evaluator_.flow({p.t + time, p.j, x_.data(), p.modes, p.signs, p.triggered}, ahead_.data());
    return ahead_.data();
  };
  // Guards may read t where the flow does nothing, so the scale is never much more than the solver has tried.
  constexpr double unbounded = 1e30, share_of_the_past = 1.0 / 16;
  const bool has_flowed = longest_step_ > 0;
  const double longest =
      has_flowed ? std::max(longest_step_, share_of_the_past * state_.elapsed()) : unbounded;
  return solvers::time_scale(f_, size, ahead, time_, longest).value_or(has_flowed ? longest : 1);
}

double Scales::reach(const double* x, const double* dx) const {
  double speed = 0;
  for (size_t i = 0; i < peaks_.size(); ++i) speed = std::max(speed, std::abs(dx[i]) / size(i, x[i]));
  return 0.1 / speed;
}

}  // namespace saltus::engine
