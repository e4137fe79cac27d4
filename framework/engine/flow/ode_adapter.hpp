// The system as an ODE in the time since the flow began, with its modes, signs and constraints held fixed.
#pragma once

#include "engine/contacts/constrained_flow.hpp"
#include "solvers/stepper.hpp"

namespace saltus::engine {

class OdeAdapter final : public solvers::Ode {
 public:
  OdeAdapter(Evaluator& evaluator, ConstrainedFlow& flow, const LieDerivatives& lie, const State& state);

  // Counts tau from the state's time.
  void begin();
  Time time(double tau) const { return origin_.after(tau); }
  saltus_point point(double tau, const double* x) const { return state_.point(origin_ + tau, x); }

  // Writes what a flow must watch: each guard, or for a held one the margin by which it holds.
  void watch(double tau, const double* x, double* z);
  void add_margins(double tau, const double* x, double* z);
  double margin_noise() const { return tolerance::small * lie_.slack(); }

  void flow(double tau, const double* x, double* dx) override;
  void roots(double tau, const double* x, double* z) override;
  bool has_jacobian() const override {
    return system_.derivatives.flow != nullptr && !flow_.is_constrained();
  }
  void jacobian_product(double tau, const double* x, const double* v, double* product) override;
  solvers::Pattern pattern() override;
  bool expand(double tau, const double* x, double unit, size_t order, double* states,
              double* guards) override;

  uint64_t flow_evaluations() const { return flow_evaluations_; }

 private:
  void read_guards(double tau, const double* x, double* z);

  const System& system_;
  Evaluator& evaluator_;
  ConstrainedFlow& flow_;
  const LieDerivatives& lie_;
  const State& state_;
  Time origin_;
  uint64_t flow_evaluations_ = 0;
  // The solver's root-finder and the event detector both want the guards at a step's end.
  std::optional<double> rooted_at_;
  std::vector<double> rooted_;
  std::vector<size_t> inactive_, held_;
};

}  // namespace saltus::engine
