#include "engine/sensitivity/variational_flow.hpp"

#include <utility>

namespace saltus::engine {
namespace {

// An arc is one step of the run's own solver, so this many mean that the equation is singular.
constexpr int most_steps_in_an_arc = 100'000;

}  // namespace

VariationalFlow::VariationalFlow(Linearisation& linearisation, const Replica& base, const Scales& scales,
                                 const SolverSettings& solver, size_t states, double scale)
    : linearisation_(linearisation),
      base_(base),
      scales_(scales),
      solver_(solver),
      scale_(scale),
      tolerance_{solver.rtol, std::vector<double>(states)} {
  size = states;
}

// The sensitivity is held to the state's own tolerance, for a change of the quantity that moves some state by
// its size, or is as large as the quantity.
void VariationalFlow::choose_tolerance(const double* x, const std::vector<double>& s) {
  const double noise = linearisation_.flow_error();
  const double reach = std::min(10 * scales_.reach(x, s.data()), scale_);
  tolerance_.rtol = std::max({solver_.rtol, noise, tolerance::least_chosen_rtol});
  for (size_t i = 0; i < size; ++i)
    tolerance_.atol[i] = std::max(scales_.atol(i), 0.1 * noise * scales_.size(i, x[i])) / reach;
}

void VariationalFlow::advance(Arc& arc, std::vector<double>& s) {
  arc_ = &arc;
  choose_tolerance(arc.end().point().x, s);
  if (!stepper_)
    stepper_ = solver_.method == Method::cvode
                   ? solvers::make_cvode(*this, tolerance_)
                   : solvers::make_automatic(*this, tolerance_, solvers::make_dop853(*this, tolerance_));
  if (!std::exchange(running_, true)) {
    arc_start_ = 0;
    stepper_->start(0, s.data());
  }
  const double end = arc_start_ + arc.duration;
  for (int steps = 0; end - stepper_->to > tolerance::least_gap * end; ++steps) {
    if (steps == most_steps_in_an_arc || stepper_->step(end) != solvers::Stepper::Status::ok)
      throw NoDerivative{"the flow has no finite derivative"};
    std::copy_n(stepper_->end(), size, s.begin());
  }
  arc_start_ = end;
}

void VariationalFlow::flow(double tau, const double* s, double* ds) {
  base_.evaluator.poll();
  linearisation_.flow(arc_->at(arc_->from + std::max(tau - arc_start_, 0.0)).point(), s, ds);
}

solvers::Pattern VariationalFlow::pattern() {
  const System& system = base_.system;
  solvers::Pattern pattern;
  if (system.sparsity.pattern != nullptr)
    system.check(system.sparsity.pattern(system.self, &pattern.row_starts, &pattern.columns));
  return pattern;
}

}  // namespace saltus::engine
