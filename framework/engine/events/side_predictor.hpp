// The side that the flow takes a guard to from its surface: that of its first Lie derivative to carry it out
// of its band. The derivatives come from the plugin's series where it has one, and otherwise from short
// steps.
#pragma once

#include "engine/contacts/constrained_flow.hpp"

namespace saltus::engine {

class SidePredictor {
 public:
  SidePredictor(Evaluator& evaluator, Scales& scales, LieDerivatives& lie, ConstrainedFlow& flow,
                const SolverSettings& solver, const State& state);

  // Whether this rate settles the guard's side with no look at higher derivatives.
  bool is_decisive(size_t guard, double rate);
  // One heading for each of `guards`, at the current instant with p's signs. It is valid until the next call.
  std::span<const Heading> predict(const saltus_point& p, std::span<const size_t> guards);
  // For each guard that the flow at `earlier` would keep where it is at p: how far that flow's integration
  // error may have moved it. For the others, 0.
  std::span<const double> drift_of_invariants(const saltus_point& earlier, const saltus_point& p);

 private:
  bool expand(const saltus_point& p, std::span<const size_t> guards);
  void probe(const saltus_point& p, std::span<const size_t> guards);
  void step(const saltus_point& p, double h);
  void sample(const saltus_point& p, double h);
  void measure_drift(const saltus_point& p);

  Evaluator& evaluator_;
  Scales& scales_;
  LieDerivatives& lie_;
  ConstrainedFlow& flow_;
  const SolverSettings& solver_;
  const State& state_;
  std::vector<Heading> headings_;
  std::vector<size_t> open_;  // the headings that their rates do not decide
  std::vector<double> f_, x_, slope_, change_, z0_, z_, drift_, gross_, series_;
};

}  // namespace saltus::engine
