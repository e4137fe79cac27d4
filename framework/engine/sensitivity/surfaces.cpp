#include "engine/sensitivity/surfaces.hpp"

#include <numbers>
#include <utility>

namespace saltus::engine {
namespace {

// A guard that covers this share of its excursion in one step is far from grazing.
constexpr double brisk = 0.1;
// An arc is searched for a touch if a parabola says that a guard comes down to this share of its ends.
constexpr double near_miss = 0.1;
constexpr int golden_steps = 40;

}  // namespace

Surfaces::Surfaces(Replica& base, Scales& scales, const SolverSettings& solver, const State& state)
    : base_(base),
      system_(base.system),
      scales_(scales),
      solver_(solver),
      guards_(state.guards),
      views_(base.evaluator, scales, state),
      trial_(state),
      beside_(state),
      f_(state.x),
      other_f_(f_),
      z_(guards_.size()),
      before_(z_),
      middle_(z_),
      after_(z_),
      heights_(z_) {}

bool Surfaces::differ(const saltus_point& p, std::span<const double> f, std::span<const double> other) {
  for (size_t i = 0; i < f.size(); ++i)
    if (f[i] != other[i] &&
        !(std::abs(f[i] - other[i]) * scales_.time() <= tolerance::negligible * scales_.size(i, p.x[i])))
      return true;
  return false;
}

bool Surfaces::matters(size_t guard, const saltus_point& p) {
  const Guard& declared = system_.layout.guards[guard];
  const auto answers_on = [&](int8_t side, std::vector<double>& f) {
    trial_ = p;
    trial_.signs[guard] = side;
    if (declared.is_switch) {
      views_.complete(trial_);
      trial_.signs[guard] = side;
    }
    const saltus_point q = trial_.point();
    if (declared.is_branch()) base_.evaluator.flow(q, f.data());
    std::vector<bool> answers{system_.in_flow_set(q), system_.in_target_set(q)};
    for (size_t k = 0; k < system_.layout.jumps.size(); ++k)
      if (system_.layout.jumps[k].trigger == SALTUS_WHEN || p.triggered[k] != 0)
        answers.push_back(system_.in_jump_set(k, q));
    return answers;
  };
  const std::vector<bool> on_it = answers_on(0, f_);
  return answers_on(-1, f_) != on_it || answers_on(1, other_f_) != on_it ||
         (declared.is_branch() && differ(p, f_, other_f_));
}

bool Surfaces::fires(size_t guard, const saltus_point& p, int8_t side) const {
  const std::vector<Jump>& jumps = system_.layout.jumps;
  for (size_t k = 0; k < jumps.size(); ++k) {
    const bool is_edge = jumps[k].trigger == SALTUS_CROSSING ||
                         jumps[k].trigger == (side > 0 ? SALTUS_RISING : SALTUS_FALLING);
    // A label's partners are ready only once the edge has been triggered.
    if (is_edge && jumps[k].guard == guard && (jumps[k].label != 0 || system_.in_jump_set(k, p))) return true;
  }
  return false;
}

// How far the solver's error may have moved a guard whose excursions have this height.
double Surfaces::depth(size_t guard, double height) const {
  return tolerance::drift(solver_.rtol) * height + guards_.noise(guard);
}

bool Surfaces::grazes(size_t guard, const saltus_point& p, const double* f, double rate, double arc) {
  if (std::abs(rate) * arc > brisk * guards_.peak(guard)) return false;
  base_.lie.second(p, 1, f, {&guard, 1}, z_.data());
  // One that is being driven on across its surface does not turn back.
  return rate == 0 ||
         (rate * z_[guard] < 0 && rate * rate <= 2 * std::abs(z_[guard]) * depth(guard, guards_.peak(guard)));
}

void Surfaces::restart(const saltus_point& p) {
  base_.evaluator.guards(p, after_.data());
  std::fill(heights_.begin(), heights_.end(), 0);
}

// By golden sections. Returns the least of side * guard, and sets t to its time.
double Surfaces::closest(Arc& arc, size_t guard, double side, double& t) {
  const auto value = [&](double time) {
    base_.evaluator.guards(arc.at(time).point(), z_.data());
    return side * z_[guard];
  };
  constexpr double share = 2 - std::numbers::phi;
  double near = arc.from, far = arc.to;
  t = near + share * (far - near);
  double least = value(t);
  for (int step = 0; step < golden_steps; ++step) {
    const double trial = t + share * (far - t), found = value(trial);
    if (found < least) {
      near = std::exchange(t, trial);
      least = found;
    } else {
      far = std::exchange(near, trial);
    }
  }
  return least;
}

// Other guards may change sign at the touch, as a speed of approach does, so both of its sides count.
bool Surfaces::matters_near(Arc& arc, size_t guard, double t) {
  for (const double side : {-1, 1}) {
    beside_ = arc.at(t).point();
    base_.constrained.flow(beside_.point(), f_.data());
    const double moment = side * tolerance::small * std::min(arc.duration, scales_.time());
    beside_.t += moment;
    for (size_t i = 0; i < f_.size(); ++i) beside_.x[i] += moment * f_[i];
    views_.complete(beside_);
    const saltus_point p = beside_.point();
    if (fires(guard, p, 1) || fires(guard, p, -1) || matters(guard, p)) return true;
  }
  return false;
}

std::span<const size_t> Surfaces::touches(Arc& arc) {
  touches_.clear();
  if (z_.empty()) return touches_;
  std::swap(before_, after_);
  base_.evaluator.guards(arc.end().point(), after_.data());
  base_.evaluator.guards(arc.at(arc.from + arc.duration / 2).point(), middle_.data());
  for (size_t i = 0; i < z_.size(); ++i) {
    const double side = sign_of(before_[i]), a = side * before_[i], m = side * middle_[i],
                 b = side * after_[i];
    heights_[i] = std::max(heights_[i], a);
    const double curvature = a + b - 2 * m, place = (a - b) / (2 * curvature);  // from -1 to 1 in the arc
    if (guards_.is_zero(i) || !(curvature > 0 && std::abs(place) <= 1 + near_miss && b > 0) ||
        m - curvature * place * place / 2 > near_miss * std::max(a, b))
      continue;
    double t = 0;
    const double least = closest(arc, i, side, t);
    // One that is still falling at the end may be about to cross.
    if (!(b > 2 * std::abs(least))) continue;
    const bool touched = std::abs(least) <= depth(i, std::exchange(heights_[i], 0));
    if (touched && matters_near(arc, i, t)) touches_.push_back(i);
  }
  return touches_;
}

}  // namespace saltus::engine
