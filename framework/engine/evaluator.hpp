// The system's functions as the engine wants them: counted, finite, and open to interruption.
#pragma once

#include <array>
#include <chrono>

#include "engine/state.hpp"

namespace saltus::engine {

// Weights of both signs and unequal sizes, so that moving all states by them cancels in no sum or difference.
inline double uneven(size_t state, size_t probe) {
  constexpr std::array weights{1.0, -3.1, 1.9, -1.3, 4.1, -2.3, 2.9, -1.7, 3.7, -4.3, 1.1};
  return weights[((probe + 1) * state + 3 * probe + state / weights.size()) % weights.size()];
}

class Evaluator {
 public:
  Evaluator(const System& system, const Settings& settings, const State& state);

  void flow(const saltus_point& p, double* dx) const {
    dx[0] = 0;  // for a system with no states
    system.flow(p, dx);
  }
  // Infinite values come back finite.
  void guards(const saltus_point& p, double* z);
  // Writes each guard's noise: how much it moves from z when t and x move by their rounding.
  void measure_noise(const saltus_point& p, const double* z, double* noise);
  // Whether `jump` may be called for a jump that is not taken.
  bool can_try_jumps() const { return system.memory.take == nullptr || system.functions.jump != nullptr; }
  // The plugin's own account of a failure at p, then `reason`.
  std::string explained(const saltus_point& p, const std::string& reason) const;
  std::string guard_name(size_t i) const { return "'" + system.layout.guards[i].name + "'"; }

  // Throws Halt if the run has been interrupted or has used up its time.
  void poll() const {
    if (is_interrupted() || settings_.timeout < forever) [[unlikely]]
      halt_if_due();
  }
  double seconds() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }
  uint64_t guard_evaluations() const { return guard_evaluations_; }

  const System& system;
  // The states that results show. The rest are the plugin's bookkeeping, which no probe moves.
  const size_t visible;

 private:
  using Clock = std::chrono::steady_clock;

  bool is_interrupted() const {
    return settings_.interrupt != nullptr && settings_.interrupt->load(std::memory_order_relaxed);
  }
  void halt_if_due() const;

  const Settings& settings_;
  Clock::time_point began_ = Clock::now();
  uint64_t guard_evaluations_ = 0;
  std::vector<double> x_, z_;
  std::array<std::vector<double>, 2> roundings_;  // the factor on each state, for each probe of the noise
};

}  // namespace saltus::engine
