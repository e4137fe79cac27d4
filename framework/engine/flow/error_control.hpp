// Owns the tolerances that the solver works to. They start as the model's and are tightened: for
// all states while a guard's excursions shrink, and for one state while guards depend on it and it is small.
// None is ever below what the noise of a held flow does in one step.
#pragma once

#include "engine/contacts/constrained_flow.hpp"
#include "engine/zeno/zeno_detector.hpp"
#include "solvers/stepper.hpp"

namespace saltus::engine {

class ErrorControl {
 public:
  ErrorControl(Evaluator& evaluator, const Scales& scales, const ConstrainedFlow& flow,
               const SolverSettings& solver, const State& state, Warnings& warnings);

  const solvers::Tolerance& tolerance() const { return tolerance_; }

  // A flow begins. While it is constrained, a state that is small is so because it is held.
  void begin(ZenoDetector::Zoom zoom);
  // The state has flowed to tau, for `duration` of a step that was `step` long.
  void flowed(double tau, double duration, double step);
  // The solver is stuck, perhaps because it was asked for too much.
  void relax();
  // A jump is taken where this guard has crossed. Warns if the states that it reads are lost in their errors.
  void vouch_for(size_t guard);

 private:
  // A variable, whose elements share their units.
  struct Small {
    size_t first, last;
    double size = 0;                    // the greatest of its `sizes_`, at the last review
    std::optional<double> reviewed_at;  // its size then
    bool followed = false;
  };

  double small_below(double atol) const { return atol * small_per_atol_; }
  void review();
  void follow_small_states();
  void update();

  Evaluator& evaluator_;
  const Scales& scales_;
  const ConstrainedFlow& flow_;
  const State& state_;
  Warnings& warnings_;
  solvers::Tolerance tolerance_;
  double rtol_, relative_accuracy_, small_per_atol_;
  ZenoDetector::Zoom zoom_;
  double deepest_zoom_ = 1e-100, largest_ = 0;
  uint64_t steps_ = 0;
  double longest_step_ = 0, longest_step_before_ = 0;  // in this flow and the last
  bool constrained_ = false, gave_up_ = false, has_small_ = false;
  std::vector<Small> variables_;
  std::vector<Small*> due_;
  std::vector<double> last_x_, sizes_, ceilings_, x_, f_, moved_f_, z_, moved_z_;
  std::vector<bool> blurred_;  // for each guard
};

}  // namespace saltus::engine
