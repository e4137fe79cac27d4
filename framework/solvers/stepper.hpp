// What the engine asks of a solver. Solvers know nothing of jumps: they step an ODE and interpolate.
//
// Time here is `tau`, counted from the start of the current flow, so precision does not depend on t.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace saltus::solvers {

class Ode {
 public:
  size_t size = 0, guard_count = 0;

  virtual void flow(double tau, const double* x, double* dx) = 0;
  // The guards, for a solver with a root-finder. None is NaN, and none that is on its surface is zero.
  virtual void roots(double tau, const double* x, double* z) = 0;
  // The flow's Jacobian times v, if it is known exactly.
  virtual bool has_jacobian() const = 0;
  virtual void jacobian_product(double tau, const double* x, const double* v, double* product) = 0;
  // As saltus_series. False if this flow has none.
  virtual bool expand(double tau, const double* x, double unit, size_t order, double* states,
                      double* guards) = 0;

 protected:
  ~Ode() = default;
};

struct Tolerance {
  double rtol, atol;
};

// Each guard over a step: guard i is the sum of coefficients[i * (order + 1) + k] s^k, with s from 0 to 1.
struct Polynomials {
  const double* coefficients = nullptr;
  size_t order = 0;
};

struct Effort {
  uint64_t steps = 0, rejected = 0, implicit = 0;
};

class Stepper {
 public:
  enum class Status {
    ok,
    undefined,  // the flow is not finite just ahead
    collapsed   // the step has shrunk to the rounding of tau
  };

  virtual ~Stepper() = default;

  // Begins a flow. Steps never pass `limit`, and one ends exactly on it.
  virtual void start(double tau, const double* x, double limit, Tolerance tolerance) = 0;
  // Moves [from, to] on. After any status but ok, only `start` may follow.
  virtual Status step() = 0;
  virtual const double* end() const = 0;
  virtual void interpolate(double tau, double* x) = 0;
  virtual Polynomials guards() const { return {}; }
  // The largest step times spectral radius at which the method is stable; 0 if stiffness does it no harm.
  virtual double stability_limit() const { return 0; }
  virtual Effort effort() const = 0;

  double from = 0, to = 0;
};

std::unique_ptr<Stepper> make_cvode(Ode& ode);
std::unique_ptr<Stepper> make_dop853(Ode& ode);
std::unique_ptr<Stepper> make_taylor(Ode& ode, double rtol);

}  // namespace saltus::solvers
