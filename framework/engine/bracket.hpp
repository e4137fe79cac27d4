// Closes in on the first point of an interval at which a guard is past its surface.
#pragma once

#include "engine/field.hpp"

namespace saltus::engine {

// How far a guard is from changing its sign: within its band it has not changed yet.
inline double clearance(const State& state, size_t i, double z) {
  const double band = std::max(state.surfaces[i].band, 0.0);
  return state.signs[i] == 0 ? band - std::abs(z) : state.signs[i] * z + band;
}

inline bool is_past(const State& state, size_t i, double z) {
  const double distance = clearance(state, i, z);
  return distance < 0 || (distance == 0 && !state.surfaces[i].on());
}

class Bracket {
 public:
  struct End {
    double tau = 0;
    std::vector<double> z, x;
    bool has_x = false;
  };

  Bracket(Field& field, const State& state);

  // No guard is past at `a` and one is past, or undefined, at `b`. Afterwards `near` and `far` are the same
  // pair, apart by rounding unless a guard is exactly zero at `far`. With `only_undefined`, signs are
  // ignored.
  void close(solvers::Stepper& step, double a, const double* za, double b, const double* zb,
             bool only_undefined);
  bool is_tight() const { return far.tau - near.tau <= 4 * resolution(); }
  // The state at one end.
  const std::vector<double>& state_at(solvers::Stepper& step, End& end);

  End near, far;

 private:
  double resolution() const { return epsilon * std::max(far.tau, floor_); }
  std::optional<size_t> leader() const;
  double interpolate(size_t guard) const;
  double polynomial_root(const solvers::Stepper& step, size_t guard, double guess) const;

  Field& field_;
  const State& state_;
  End spare_;  // the end that was last replaced
  double floor_ = 0;
};

}  // namespace saltus::engine
