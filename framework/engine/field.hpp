// The system as an ODE in the time since the flow began, with its modes, signs and constraints held fixed.
#pragma once

#include <chrono>

#include "engine/sliding.hpp"
#include "solvers/stepper.hpp"

namespace saltus::engine {

class Field final : public solvers::Ode {
 public:
  Field(const System& system, const Settings& settings, State& state);

  // Counts tau from the state's time.
  void begin();
  Time time(double tau) const { return origin_.after(tau); }
  saltus_point point(double tau, const double* x) const { return state_.point(origin_ + tau, x); }

  // The guards that are watched: the system's, and while sliding the constraints' margin.
  size_t watched() const { return guard_count + (sliding.active() ? 1 : 0); }
  // Writes the system's guards. Infinite values come back finite.
  void guards(const saltus_point& p, double* z);
  // Writes the watched guards at a point of the current flow.
  void watch(double tau, const double* x, double* z);
  // Sets each guard's noise: how much it moves when t and x move by their rounding.
  void measure_noise(const saltus_point& p, const double* z);
  // Throws Halt if the run has been interrupted or has used up its time.
  void poll() const {
    if (settings_.interrupt != nullptr && settings_.interrupt->load(std::memory_order_relaxed)) [[unlikely]]
      throw Halt{Termination::interrupted, {}};
    if (settings_.timeout < forever && seconds() > settings_.timeout) [[unlikely]]
      throw Halt{Termination::timeout, {}};
  }
  double seconds() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }

  void flow(double tau, const double* x, double* dx) override;
  void roots(double tau, const double* x, double* z) override;
  bool has_jacobian() const override { return system_.derivatives.flow != nullptr && !sliding.active(); }
  void jacobian_product(double tau, const double* x, const double* v, double* product) override;
  bool expand(double tau, const double* x, double unit, size_t order, double* states,
              double* guards) override;

  Rates rates;
  Sliding sliding;
  uint64_t flow_evaluations = 0, guard_evaluations = 0;

 private:
  using Clock = std::chrono::steady_clock;

  const System& system_;
  const Settings& settings_;
  State& state_;
  Clock::time_point began_ = Clock::now();
  Time origin_;
  double rooted_at_ = 0;  // where `rooted_` holds the guards, which the root-finder and the watch both want
  std::vector<double> rooted_, x_, z_;
};

}  // namespace saltus::engine
