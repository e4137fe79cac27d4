// Integrates the variational equation s' = J s + df/dp along the arcs of a run. It has a solver of its own
// and reads the state from the run's interpolant, so the run takes the steps that it would take without it.
#pragma once

#include "engine/observer.hpp"
#include "engine/sensitivity/linearisation.hpp"
#include "solvers/stepper.hpp"

namespace saltus::engine {

class VariationalFlow final : solvers::Ode {
 public:
  // `scale` is that of the quantity.
  VariationalFlow(Linearisation& linearisation, const Replica& base, const Scales& scales,
                  const SolverSettings& solver, size_t states, double scale);

  // A new flow begins.
  void restart() { running_ = false; }
  // Carries s from the arc's start to its end. Throws NoDerivative.
  void advance(Arc& arc, std::vector<double>& s);

 private:
  void choose_tolerance(const double* x, const std::vector<double>& s);

  void flow(double tau, const double* s, double* ds) override;
  void roots(double /*tau*/, const double* /*s*/, double* /*z*/) override {}
  bool has_jacobian() const override { return false; }
  void jacobian_product(double /*tau*/, const double* /*s*/, const double* /*v*/, double* /*out*/) override {}
  solvers::Pattern pattern() override;
  bool expand(double /*tau*/, const double* /*s*/, double /*unit*/, size_t /*order*/, double* /*states*/,
              double* /*guards*/) override {
    return false;
  }

  Linearisation& linearisation_;
  const Replica& base_;
  const Scales& scales_;
  const SolverSettings& solver_;
  double scale_;
  solvers::Tolerance tolerance_;
  std::unique_ptr<solvers::Stepper> stepper_;
  Arc* arc_ = nullptr;
  double arc_start_ = 0;  // in tau
  bool running_ = false;
};

}  // namespace saltus::engine
