// Finds features of a guard too narrow for any sample to touch, where the plugin can enclose its guards.
//
// An enclosure always overstates a guard's range, but the excess halves with the interval. Around a pulse it
// does not, so following the half that keeps its excess leads to the pulse.
#pragma once

#include "engine/flow/ode_adapter.hpp"

namespace saltus::engine {

class IntervalSearch {
 public:
  IntervalSearch(const System& system, OdeAdapter& ode, const State& state);

  // A time in (a, b) at which a guard is much nearer to changing sign than za and zb suggest.
  std::optional<double> find(solvers::Stepper& step, double a, const double* za, double b, const double* zb) {
    if (system_.enclosure.guards == nullptr) return std::nullopt;
    return search(step, a, za, b, zb);
  }

 private:
  struct Span {
    double a, za, b, zb;
  };

  std::optional<double> search(solvers::Stepper& step, double a, const double* za, double b,
                               const double* zb);
  void enclose(solvers::Stepper& step, double a, double b);
  double excess(size_t guard, const Span& span) const;
  std::optional<double> chase(solvers::Stepper& step, size_t guard, const Span& span, double span_excess);

  const System& system_;
  OdeAdapter& ode_;
  const State& state_;
  const GuardStates& guards_;
  std::vector<double> xa_, xb_, lower_, upper_, z_, excesses_;
  int budget_ = 0;
};

}  // namespace saltus::engine
