// What the engine asks of a solver. Solvers know nothing of jumps: they step an ODE and interpolate.
//
// Time here is `tau`, counted from the start of the current flow, so precision does not depend on t.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace saltus::solvers {

// Which states each rate reads, as compressed rows. Both are null if that is not known.
struct Pattern {
  const int32_t *row_starts = nullptr, *columns = nullptr;
};

class Ode {
 public:
  size_t size = 0, guard_count = 0;

  virtual void flow(double tau, const double* x, double* dx) = 0;
  // The guards, for a solver with a root-finder. None is NaN, and none that is on its surface is zero.
  virtual void roots(double tau, const double* x, double* z) = 0;
  // The flow's Jacobian times v, if it is known exactly.
  virtual bool has_jacobian() const = 0;
  virtual void jacobian_product(double tau, const double* x, const double* v, double* product) = 0;
  // It may be costly. A slide can add entries that it does not show.
  virtual Pattern pattern() { return {}; }
  // As saltus_series. False if this flow has none.
  virtual bool expand(double tau, const double* x, double unit, size_t order, double* states,
                      double* guards) = 0;

 protected:
  ~Ode() = default;
};

// A solver keeps a reference to it, and its owner may change it between steps.
struct Tolerance {
  double rtol;
  std::vector<double> atol;  // one for each state

  // The error allowed in a state of this magnitude.
  double of(size_t i, double magnitude) const { return atol[i] + rtol * magnitude; }
};

// Each guard over a step: guard i is the sum of coefficients[i * (order + 1) + k] s^k, with s from 0 to 1.
struct Polynomials {
  const double* coefficients = nullptr;
  size_t order = 0;
};

// The guards that a solver's own root-finder has located, no more than `width` before the step's end.
struct Roots {
  const int* found = nullptr;  // non-zero for each of them; null if there is none
  double width = 0;
};

struct Effort {
  uint64_t steps = 0, rejected = 0, implicit = 0;

  Effort operator+(const Effort& other) const {
    return {steps + other.steps, rejected + other.rejected, implicit + other.implicit};
  }
};

class Stepper {
 public:
  enum class Status {
    ok,
    undefined,  // the flow is not finite just ahead
    stuck       // no step can be taken, and `obstacle` says why
  };

  virtual ~Stepper() = default;

  // Begins a flow, or takes back the last step.
  virtual void start(double tau, const double* x) = 0;
  // Moves [from, to] on. It does not pass `limit`, and ends exactly there if it reaches it. Only `start` lets
  // the limit come nearer. After any status but ok, only `start` may follow.
  virtual Status step(double limit) = 0;
  // The flow has ended at tau, and the next may well be as long.
  virtual void finish(double /*tau*/) {}
  virtual const double* end() const = 0;
  virtual void interpolate(double tau, double* x) = 0;
  virtual Polynomials guards() const { return {}; }
  virtual Roots roots() const { return {}; }
  virtual const char* obstacle() const {
    return "the step has shrunk to nothing: the flow is singular or discontinuous here";
  }
  // The largest step times spectral radius at which the method is stable; 0 if stiffness does it no harm.
  virtual double stability_limit() const { return 0; }
  virtual Effort effort() const = 0;

  double from = 0, to = 0;
};

// Adams or BDF, as the flow requires.
std::unique_ptr<Stepper> make_cvode(Ode& ode, const Tolerance& tolerance);
std::unique_ptr<Stepper> make_bdf(Ode& ode, const Tolerance& tolerance);
std::unique_ptr<Stepper> make_dop853(Ode& ode, const Tolerance& tolerance);
std::unique_ptr<Stepper> make_taylor(Ode& ode, const Tolerance& tolerance);
// An explicit solver, which hands over to BDF while the flow is stiff.
std::unique_ptr<Stepper> make_automatic(Ode& ode, const Tolerance& tolerance, std::unique_ptr<Stepper> fast);

}  // namespace saltus::solvers
