// Closes in on the first point of an interval at which a guard is past its surface.
#pragma once

#include "engine/flow/ode_adapter.hpp"

namespace saltus::engine {

class RootFinder {
 public:
  struct End {
    double tau = 0;
    std::vector<double> z, x;
    bool has_x = false;

    void swap(End& other) noexcept {
      std::swap(tau, other.tau);
      z.swap(other.z);
      x.swap(other.x);
      std::swap(has_x, other.has_x);
    }
  };

  RootFinder(OdeAdapter& ode, const State& state);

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
  void find_past(const double* z, std::vector<size_t>& past) const;
  std::optional<size_t> leader() const;
  double interpolate(size_t guard) const;
  double polynomial_root(const solvers::Stepper& step, size_t guard, double guess) const;

  OdeAdapter& ode_;
  const GuardStates& guards_;
  End spare_;                         // the end that was last replaced
  std::vector<size_t> past_, found_;  // the guards that are past at `far`, and at a trial
  double floor_ = 0;
};

}  // namespace saltus::engine
