// Cheap estimates of an ODE's time scales. None assumes a unit of time.
#pragma once

#include <cmath>
#include <limits>
#include <optional>

#include "numerics/loops.hpp"
#include "solvers/stepper.hpp"

namespace saltus::solvers {

using numerics::all_finite;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

// Whether a step of h from tau is lost in rounding.
inline bool collapsed(double tau, double h) { return !(h > 2 * epsilon * tau + 1e-300); }

class Estimates {
 public:
  Estimates(Ode& ode, const Tolerance& tolerance)
      : ode_(ode), tolerance_(tolerance), x_(ode.size), f_(ode.size) {}

  // In these, f is the flow at x, which is not evaluated beyond `limit`.
  // See time_scale.hpp. A flow that does nothing has no scale of its own, and gets 1.
  double time_scale(double tau, const double* x, const double* f, double limit);
  // A first step for a method of this order, in a flow whose time scale is about `scale`.
  double first_step(double tau, const double* x, const double* f, double limit, double scale, int order);
  // Of the flow's Jacobian, by a power iteration that goes on from call to call.
  double spectral_radius(double tau, const double* x);
  // The share by which the state changes in a unit of time, at the point of the last spectral radius.
  double pace(const double* x) const;

 private:
  double weighted_norm(const double* v, const double* x) const;
  const double* flow_ahead(double tau, const double* x, const double* f, double time);

  Ode& ode_;
  const Tolerance& tolerance_;
  std::vector<double> x_, f_, base_, direction_;
};

}  // namespace saltus::solvers
