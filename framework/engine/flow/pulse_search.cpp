#include "engine/flow/pulse_search.hpp"

#include <utility>

namespace saltus::engine {
namespace {

// See saltus_pulses: a step's ends have seen what is no more than this above them.
constexpr double visible_height = 1;
// Interval arithmetic keeps half of its overestimate when an interval is halved, and a pulse keeps its
// height.
constexpr double kept_excess = 0.7;
constexpr double near_the_middle = 0.4859;

}  // namespace

PulseSearch::PulseSearch(const System& system, const OdeAdapter& ode, const State& state)
    : system_(system), ode_(ode), state_(state) {
  if (system.pulses.count == 0) return;
  whole_.resize(system.pulses.count);
  first_ = second_ = upper_ = whole_;
  start_ = middle_ = end_ = left_ = centre_ = right_ = {0, state.x, whole_};
}

const std::vector<double>& PulseSearch::bound(const Point& a, const Point& b,
                                              std::vector<double>& upper) const {
  const saltus_point p = ode_.point(a.tau, a.x.data()), q = ode_.point(b.tau, b.x.data());
  system_.check(system_.pulses.heights(system_.self, &p, q.t, q.x, upper.data()));
  return upper;
}

void PulseSearch::sample(solvers::Stepper& step, double tau, Point& point) {
  point.tau = tau;
  if (tau == step.from)
    point.x = state_.x;
  else if (tau == step.to)
    std::copy_n(step.end(), point.x.size(), point.x.begin());
  else
    step.interpolate(tau, point.x.data());
  bound(point, point, point.heights);
}

// Halves the interval towards the greater bound, until the samples explain it. Returns the highest sample, if
// that is above the threshold.
std::optional<double> PulseSearch::climb(solvers::Stepper& step, size_t pulse, double threshold,
                                         bool first_half) {
  left_ = first_half ? start_ : middle_;
  right_ = first_half ? middle_ : end_;
  double best = middle_.heights[pulse], top = middle_.tau, upper = (first_half ? first_ : second_)[pulse];
  double last_excess = whole_[pulse] - (threshold - visible_height);
  while (right_.tau - left_.tau > tolerance::least_gap * right_.tau && upper > threshold) {
    const double excess = upper - std::max(left_.heights[pulse], right_.heights[pulse]);
    if (!(excess > visible_height / 2) || (excess <= kept_excess * last_excess && best <= threshold)) break;
    last_excess = excess;
    sample(step, left_.tau + near_the_middle * (right_.tau - left_.tau), centre_);
    if (centre_.heights[pulse] > best) {
      best = centre_.heights[pulse];
      top = centre_.tau;
    }
    const double before = bound(left_, centre_, upper_)[pulse], after = bound(centre_, right_, upper_)[pulse];
    upper = std::max(before, after);
    std::swap(before >= after ? right_ : left_, centre_);
  }
  return best > threshold ? std::optional(top) : std::nullopt;
}

std::optional<double> PulseSearch::search(solvers::Stepper& step) {
  const double length = step.to - step.from;
  if (length <= tolerance::least_gap * (state_.elapsed() + length)) return std::nullopt;
  sample(step, step.from, start_);
  sample(step, step.to, end_);
  sample(step, step.from + length / 2, middle_);
  bound(start_, end_, whole_);
  bool halved = false;
  std::optional<double> earliest;
  for (size_t pulse = 0; pulse < whole_.size(); ++pulse) {
    const double a = start_.heights[pulse], m = middle_.heights[pulse], b = end_.heights[pulse];
    const double threshold = std::max(a, b) + visible_height;
    std::optional<double> top;
    if (whole_[pulse] > threshold && std::isfinite(whole_[pulse])) {
      if (!std::exchange(halved, true)) {
        bound(start_, middle_, first_);
        bound(middle_, end_, second_);
      }
      top = climb(step, pulse, threshold, first_[pulse] >= second_[pulse]);
    }
    // The bounds miss a state that turns round within the step, which a parabola shows.
    const double curvature = 2 * m - a - b, shift = (b - a) / (2 * curvature);
    if (!top && curvature > 0 && std::abs(shift) < 1 && m + curvature * shift * shift / 2 > threshold) {
      sample(step, middle_.tau + shift * length / 2, centre_);
      if (std::max(m, centre_.heights[pulse]) > threshold)
        top = m > centre_.heights[pulse] ? middle_.tau : centre_.tau;
    }
    if (top) earliest = std::min(*top, earliest.value_or(*top));
  }
  return earliest;
}

}  // namespace saltus::engine
