#include "engine/flow/error_control.hpp"

#include <array>
#include <charconv>
#include <utility>

namespace saltus::engine {
namespace {

// A flow with rounding noise in it cannot be integrated at every zoom, which shows as this many steps.
constexpr uint64_t laboured_steps = 5000;
constexpr double deep_zoom = 1e-4;
// A small state is looked at again when its size has changed by this factor.
constexpr double review_factor = 10;

std::string short_number(double value) {
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 2).ptr};
}

}  // namespace

ErrorControl::ErrorControl(Evaluator& evaluator, const Scales& scales, const ConstrainedFlow& flow,
                           const SolverSettings& solver, const State& state, Warnings& warnings)
    : evaluator_(evaluator),
      scales_(scales),
      flow_(flow),
      state_(state),
      warnings_(warnings),
      tolerance_{solver.rtol, state.x},
      last_x_(state.x),
      sizes_(state.x.size()),
      ceilings_(state.x.size(), forever),
      x_(state.x),
      f_(x_),
      moved_f_(x_),
      z_(state.guards.size()),
      moved_z_(z_),
      blurred_(z_.size()) {
  const double least = solver.method == Method::taylor ? tolerance::least_taylor_rtol : tolerance::least_rtol;
  rtol_ = std::max(solver.rtol, least);
  relative_accuracy_ = std::max(rtol_, solver.atol);
  small_per_atol_ = 1 / (tolerance::coarse_atol * relative_accuracy_);
  if (solver.rtol < least)
    warnings.add("no double can meet solver.rtol = " + short_number(solver.rtol) + ", so the run uses " +
                 short_number(least));
  if (!z_.empty())
    for (const Variable& variable : evaluator.system.layout.states)
      variables_.push_back({variable.offset, variable.offset + variable.size});
  due_.reserve(variables_.size());
  update();
}

void ErrorControl::update() {
  largest_ = scales_.largest();
  tolerance_.rtol = std::max(rtol_ * zoom_.factor, std::min(rtol_, tolerance::least_chosen_rtol));
  for (size_t i = 0; i < ceilings_.size(); ++i)
    tolerance_.atol[i] = std::max({std::min(scales_.atol(i) * zoom_.factor, ceilings_[i]),
                                   tolerance::least_atol, constrained_ ? flow_.noise(i) * longest_step_ : 0});
}

void ErrorControl::begin(ZenoDetector::Zoom zoom) {
  const bool constrained = flow_.is_constrained();
  zoom.factor = std::max(zoom.factor, deepest_zoom_);
  const bool changed = zoom.factor != zoom_.factor || scales_.largest() != largest_ || constrained_;
  zoom_ = zoom;
  steps_ = 0;
  constrained_ = constrained;
  numerics::copy(state_.x, last_x_);
  longest_step_before_ = std::exchange(longest_step_, 0);
  if (changed) update();
  if (constrained || longest_step_before_ == 0) {
    std::ranges::transform(state_.x, sizes_.begin(), [](double x) { return std::abs(x); });
    review();
  }
}

void ErrorControl::flowed(double tau, double duration, double step) {
  const bool laboured = ++steps_ % laboured_steps == 0 && zoom_.factor < deep_zoom;
  if (laboured) zoom_.factor = deepest_zoom_ = std::sqrt(zoom_.factor);
  const bool expired = tau > zoom_.duration;
  if (expired) zoom_ = {};
  longest_step_ = std::max(longest_step_, step);
  if (laboured || expired || constrained_ || (largest_ < 1 && scales_.largest() > 2 * largest_)) update();

  // A state that is only passing through zero is not small, so its size takes in its change over a step.
  const double steps = std::max(longest_step_, longest_step_before_) / duration;
  if (variables_.empty()) return;
  double* const sizes = sizes_.data();
  numerics::each(evaluator_.visible, [=, x = state_.x.data(), last = last_x_.data()](size_t i) {
    sizes[i] = std::abs(x[i]) + steps * std::abs(x[i] - last[i]);
    last[i] = x[i];
  });
  const auto may_be_small = [sizes, bound = small_below(scales_.greatest_atol())](size_t i) {
    return sizes[i] < bound;
  };
  if (has_small_ || !numerics::where(evaluator_.visible, may_be_small).empty()) review();
}

void ErrorControl::review() {
  due_.clear();
  bool changed = false;
  has_small_ = false;
  for (Small& variable : variables_) {
    variable.size = 0;
    for (size_t i = variable.first; i < variable.last; ++i)
      variable.size = std::max(variable.size, sizes_[i]);
    const bool is_small = variable.size < small_below(scales_.atol(variable.first));
    has_small_ = has_small_ || is_small;
    if (!is_small || constrained_ || gave_up_) {
      variable.reviewed_at.reset();
      if (!std::exchange(variable.followed, false)) continue;
      std::fill(&ceilings_[variable.first], ceilings_.data() + variable.last, forever);
      if (!gave_up_) std::fill(blurred_.begin(), blurred_.end(), false);
      changed = true;
    } else if (variable.size > 0 &&
               (!variable.reviewed_at || variable.size * review_factor < *variable.reviewed_at ||
                variable.size > review_factor * *variable.reviewed_at)) {
      variable.reviewed_at = variable.size;
      due_.push_back(&variable);
    }
  }
  if (!due_.empty()) follow_small_states();
  if (changed || !due_.empty()) update();
}

void ErrorControl::follow_small_states() {
  const saltus_point p = state_.point();
  // They matter if changing them by their own size changes some guard by much of its value.
  x_ = state_.x;
  for (const Small* variable : due_)
    for (size_t i = variable->first; i < variable->last; ++i) x_[i] += 0.1 * uneven(i, 0) * variable->size;
  evaluator_.guards(p, z_.data());
  evaluator_.guards(state_.point(p.t, x_.data()), moved_z_.data());
  const auto depends = [&](size_t guard) {
    return !(std::abs(moved_z_[guard] - z_[guard]) <= tolerance::small * std::abs(z_[guard]));
  };
  bool matter = false;
  for (size_t guard = 0; guard < z_.size(); ++guard) matter = matter || depends(guard);

  // No step can be more accurate than the rounding of the flow lets it be.
  for (size_t i = 0; i < evaluator_.visible; ++i) x_[i] = p.x[i] * (1 + tolerance::rounding * uneven(i, 0));
  evaluator_.flow(p, f_.data());
  evaluator_.flow(state_.point(p.t * (1 + tolerance::rounding), x_.data()), moved_f_.data());
  const double step = std::max(longest_step_, longest_step_before_);
  bool blurred = false;
  for (Small* variable : due_) {
    variable->followed = matter;
    for (size_t i = variable->first; i < variable->last; ++i) {
      const double floor = std::fmax(step * std::abs(moved_f_[i] - f_[i]), tolerance::least_atol);
      ceilings_[i] = matter ? std::max(relative_accuracy_ * variable->size / review_factor, floor) : forever;
      blurred = blurred || floor > tolerance::small * variable->size;
    }
  }
  for (size_t guard = 0; guard < z_.size(); ++guard)
    if (depends(guard)) blurred_[guard] = blurred;
}

void ErrorControl::relax() {
  if (std::none_of(variables_.begin(), variables_.end(),
                   [](const Small& variable) { return variable.followed; }))
    return;
  gave_up_ = true;
  review();
}

void ErrorControl::vouch_for(size_t guard) {
  if (blurred_[guard])
    warnings_.add("the states that the guard " + evaluator_.guard_name(guard) +
                  " reads have become as small as their rounding errors, so the times of its later jumps "
                  "cannot be trusted");
}

}  // namespace saltus::engine
