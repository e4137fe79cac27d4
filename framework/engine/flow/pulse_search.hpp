// Finds a pulse of the flow that a step has passed over, where the plugin names the terms that can have one.
#pragma once

#include "engine/flow/ode_adapter.hpp"

namespace saltus::engine {

class PulseSearch {
 public:
  PulseSearch(const System& system, const OdeAdapter& ode, const State& state);

  // The top of such a pulse, at which the step should have ended. The state is that of the step's start.
  std::optional<double> missed(solvers::Stepper& step) {
    if (whole_.empty()) return std::nullopt;
    return search(step);
  }

 private:
  struct Point {
    double tau = 0;
    std::vector<double> x, heights;
  };

  std::optional<double> search(solvers::Stepper& step);
  void sample(solvers::Stepper& step, double tau, Point& point);
  const std::vector<double>& bound(const Point& a, const Point& b, std::vector<double>& upper) const;
  std::optional<double> climb(solvers::Stepper& step, size_t pulse, double threshold, bool first_half);

  const System& system_;
  const OdeAdapter& ode_;
  const State& state_;
  Point start_, middle_, end_, left_, centre_, right_;
  std::vector<double> whole_, first_, second_, upper_;
};

}  // namespace saltus::engine
