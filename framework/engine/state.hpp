// Where a run is: the point of the hybrid arc, and how it lies to each guard's surface.
#pragma once

#include "engine/events/guard_states.hpp"
#include "engine/outcome.hpp"
#include "engine/settings.hpp"
#include "engine/system.hpp"
#include "engine/tolerances.hpp"

namespace saltus::engine {

using tolerance::epsilon;

// A compensated sum of flow times: it does not drift, and differences are exact however late they are.
struct Time {
  double high = 0, low = 0;

  double operator+(double tau) const { return high + (low + tau); }
  double operator-(const Time& other) const { return (high - other.high) + (low - other.low); }
  // Its `high` is exactly *this + tau, so guards read the same at the end of a flow and at the instant.
  Time after(double tau) const {
    const double sum = high + tau, part = sum - high, rounded = *this + tau;
    return {rounded, (sum - rounded) + (low + ((high - (sum - part)) + (tau - part)))};
  }
};

// Ends a run from wherever its cause is found.
struct Halt {
  Termination termination;
  std::string reason;
};

struct State {
  State(const System& system, double start)
      : start{start},
        t{start},
        x(system.initial_state),
        modes(system.initial_modes),
        guards(system.layout.guards.size()),
        triggered(system.layout.jumps.size()) {
    if (x.empty()) x.push_back(0);  // solvers need something to step
  }

  saltus_point point() const { return point(t.high, x.data()); }
  saltus_point point(double time, const double* at) const {
    return {time, j, at, modes.data(), guards.signs().data(), triggered.data()};
  }
  double elapsed() const { return t - start; }

  const Time start;
  Time t;
  int64_t j = 0;
  std::vector<double> x;
  std::vector<int32_t> modes;
  GuardStates guards;
  std::vector<uint8_t> triggered;
};

// A point that owns its arrays, so that it can be changed and tried.
struct Trial {
  explicit Trial(const State& state) : x(state.x), modes(state.modes), signs(state.guards.size()) {}

  Trial& operator=(const saltus_point& p) {
    j_ = p.j;
    triggered_ = p.triggered;
    numerics::copy(p.x, x.size(), x.data());
    numerics::copy(p.modes, modes.size(), modes.data());
    numerics::copy(p.signs, signs.size(), signs.data());
    t = p.t;
    return *this;
  }
  saltus_point point() const { return {t, j_, x.data(), modes.data(), signs.data(), triggered_}; }

  double t = 0;
  std::vector<double> x;
  std::vector<int32_t> modes;
  std::vector<int8_t> signs;

 private:
  int64_t j_ = 0;
  const uint8_t* triggered_ = nullptr;
};

// Sentences for Outcome::warnings.
class Warnings {
 public:
  void add(std::string sentence) {
    constexpr size_t most = 20;
    if (all_.size() < most && std::find(all_.begin(), all_.end(), sentence) == all_.end())
      all_.push_back(std::move(sentence));
  }
  const std::vector<std::string>& all() const { return all_; }

 private:
  std::vector<std::string> all_;
};

}  // namespace saltus::engine
