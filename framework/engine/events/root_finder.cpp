#include "engine/events/root_finder.hpp"

#include <algorithm>
#include <utility>

#include "solvers/polynomial.hpp"

namespace saltus::engine {

RootFinder::RootFinder(OdeAdapter& ode, const State& state) : ode_(ode), guards_(state.guards) {
  for (End* end : {&near, &far, &spare_}) *end = {0, guards_.values(), state.x};
  past_.reserve(guards_.size());
  found_.reserve(guards_.size());
}

const std::vector<double>& RootFinder::state_at(solvers::Stepper& step, End& end) {
  if (end.has_x) return end.x;
  if (end.tau == step.to)
    numerics::copy(step.end(), end.x.size(), end.x.data());
  else
    step.interpolate(end.tau, end.x.data());
  end.has_x = true;
  return end.x;
}

inline void RootFinder::find_past(const double* z, std::vector<size_t>& past) const {
  past.clear();
  for (const size_t i : guards_.where_astray(z))
    if (guards_.is_past(i, z[i])) past.push_back(i);
}

// The guard whose chord reaches zero first.
[[gnu::always_inline]] inline std::optional<size_t> RootFinder::leader() const {
  if (past_.size() == 1) return past_[0];
  std::optional<size_t> first;
  double earliest = forever;
  for (const size_t i : past_) {
    const double before = std::max(guards_.clearance(i, near.z[i]), 0.0),
                 after = guards_.clearance(i, far.z[i]);
    const double share = after == 0 ? 1 : before / (before - after);
    if (share < earliest) {
      earliest = share;
      first = i;
    }
  }
  return first;
}

// Inverse quadratic interpolation where it falls inside, else the chord. Ratios alone, so no scale
// underflows.
double RootFinder::interpolate(size_t guard) const {
  const double a = guards_.clearance(guard, near.z[guard]), b = guards_.clearance(guard, far.z[guard]);
  const double c = guards_.clearance(guard, spare_.z[guard]), width = far.tau - near.tau;
  const double share = a / (a - b);
  const double curved =
      share * (c / (c - b)) * width + (a / (a - c)) * (b / (b - c)) * (spare_.tau - near.tau);
  return near.tau + (curved >= 0 && curved <= width ? curved : share * width);
}

// The guard's polynomial costs far less than the state and the guard, and has the same root.
double RootFinder::polynomial_root(const solvers::Stepper& step, size_t guard, double guess) const {
  const auto [coefficients, order] = step.guards();
  const double length = step.to - step.from, unit = 1 / length;
  double negative = (near.tau - step.from) * unit, positive = (far.tau - step.from) * unit;
  if (far.z[guard] < near.z[guard]) std::swap(negative, positive);
  const double root = step.from + length * solvers::find_root(coefficients + guard * (order + 1), order,
                                                              negative, positive, (guess - step.from) * unit);
  return root >= near.tau && root <= far.tau ? root : guess;
}

void RootFinder::close(solvers::Stepper& step, double a, const double* za, double b, const double* zb,
                       bool only_undefined) {
  const size_t count = guards_.size();
  near.tau = a;
  far.tau = b;
  spare_.tau = not_a_number;
  near.has_x = far.has_x = false;
  numerics::copy(za, count, near.z.data());
  numerics::copy(zb, count, far.z.data());
  floor_ = epsilon * (b - a);
  past_.clear();
  if (!only_undefined) find_past(zb, past_);
  double last = b, move = forever, earlier_move = forever;
  for (bool first = true; far.tau - near.tau > 2 * resolution(); first = false) {
    const double middle = near.tau + (far.tau - near.tau) / 2;
    std::optional<size_t> guard = leader();
    double trial = middle;
    if (guard && guards_.clearance(*guard, far.z[*guard]) == 0) {
      // An exact zero is the root, unless the guard has been zero for a while.
      if (zb[*guard] != 0 || (far.tau == b && !first)) return;
      if (first) trial = b - tolerance::negligible * (b - a);
    } else if (guard && first && b == step.to && step.roots().found != nullptr) {
      // The solver has found this root, and all that is left is to take its bracket to the last bit.
      trial = std::max(b - step.roots().width, middle);
    } else if (guard) {
      trial = interpolate(*guard);
      if (first && !guards_.is_held(*guard) && step.guards().coefficients != nullptr)
        trial = polynomial_root(step, *guard, trial);
    }
    trial = std::clamp(trial, near.tau + epsilon * std::max(near.tau, floor_), far.tau - resolution());
    if (!(std::abs(trial - last) < earlier_move / 2)) trial = middle;
    earlier_move = std::exchange(move, std::abs(trial - last));
    last = spare_.tau = trial;
    spare_.has_x = false;
    ode_.watch(trial, state_at(step, spare_).data(), spare_.z.data());
    found_.clear();
    if (!only_undefined) find_past(spare_.z.data(), found_);
    const bool past = !found_.empty() || numerics::any_nan(spare_.z.data(), count);
    if (past) std::swap(past_, found_);
    spare_.swap(past ? far : near);
  }
}

}  // namespace saltus::engine
