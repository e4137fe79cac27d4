// Where a run is: the point of the hybrid arc, and how it lies to each guard's surface.
#pragma once

#include <cmath>

#include "engine/outcome.hpp"
#include "engine/settings.hpp"
#include "engine/system.hpp"

namespace saltus::engine {

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

// The value of a guard that does not apply in the current mode.
inline constexpr double inactive = 1;

inline int8_t sign_of(double value) { return static_cast<int8_t>(value > 0 ? 1 : value < 0 ? -1 : 0); }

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

// A guard is on its surface from the moment it is found at zero until it leaves a band as wide as its
// rounding. Within the band its value says nothing, and its sign is the side that it is heading for.
struct Surface {
  static constexpr double left = -1;         // the band of a guard that is not on its surface
  static constexpr double pinned = forever;  // and of one that a constraint holds there

  double band = left;
  double noise = 0;             // the guard's rounding error, where it has been measured
  double peak = 0;              // its greatest size since it last stopped a flow
  double rate = 0;              // at which it is leaving, where that has been computed
  double noise_on_arrival = 0;  // as `noise`, before the jumps at its last crossing
  bool rebounds = false;        // a jump has just turned it back
  bool tangent = false;         // it leaves at no speed

  bool on() const { return band >= 0; }
  void land(double value) {
    band = noise + 2 * std::abs(value);
    rebounds = false;
  }
};

struct State {
  State(const System& system, double start)
      : t{start},
        x(system.initial_state),
        modes(system.initial_modes),
        z(system.layout.guards.size() + 1, 1),
        signs(z.size(), 1),
        surfaces(z.size()),
        triggered(system.layout.jumps.size()) {
    if (x.empty()) x.push_back(0);  // solvers need something to step
  }

  saltus_point point() const { return point(t.high, x.data()); }
  saltus_point point(double time, const double* at) const {
    return {time, j, at, modes.data(), signs.data(), triggered.data()};
  }

  Time t;
  int64_t j = 0;
  std::vector<double> x;
  std::vector<int32_t> modes;
  // One entry for each guard, then one for the margin by which the constraints hold.
  std::vector<double> z;
  std::vector<int8_t> signs;  // just after this instant
  std::vector<Surface> surfaces;
  std::vector<uint8_t> triggered;
};

}  // namespace saltus::engine
