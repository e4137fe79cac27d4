// Follows every guard through every step, and finds each change of sign in order.
//
// The guards have a step-size control of their own. An interval between two samples is accepted only if each
// guard stays clear of zero on it or can cross only once; otherwise it is split. Samples start close together
// and spread out no faster than they are accepted, so a guard that is much faster than the state is not
// aliased.
#pragma once

#include "engine/events/hull.hpp"
#include "engine/events/interval_search.hpp"
#include "engine/events/root_finder.hpp"
#include "engine/events/shape.hpp"

namespace saltus::engine {

class EventDetector {
 public:
  enum class Found { nothing, crossing, undefined };

  EventDetector(Evaluator& evaluator, OdeAdapter& ode, State& state, const solvers::Tolerance& tolerance);

  // Starts a flow from the state's guards. In a familiar one the samples may start as far apart as they last
  // were.
  void begin(bool familiar);
  // Looks on through the step. Sign changes less than `window` apart are one. After a crossing, the caller
  // has the guards cross before it asks again.
  Found next(solvers::Stepper& step, double window);
  // After a step with nothing in it: takes as crossings the guards that are within `window` of their
  // surfaces.
  void gather(double window);

  // Where it has got to: the crossing, the last point at which all guards are defined, or the step's end.
  double tau() const { return samples_[cursor_].tau; }
  std::vector<double> x;  // not at the step's end
  std::vector<Crossing> crossings;
  size_t undefined_guard = 0;
  // Changes of sign that the solver's root-finder located, and those that only this search did.
  uint64_t solver_roots = 0, search_roots = 0;

 private:
  struct Sample {
    double tau;
    double* z;
  };

  const double* z() const { return samples_[cursor_].z; }
  double* spare();
  void add(solvers::Stepper& step, double tau);
  void accept();
  void widen_tangents(const solvers::Stepper& step);
  void move_to(double tau, const std::vector<double>& values);
  void measure_noise(solvers::Stepper& step, const Sample& sample);
  Stencil stencil() const;  // for the interval ahead of the cursor
  bool is_resolved(const solvers::Stepper& step, bool noise_known);
  bool is_resolved_by_samples(bool noise_known);
  bool is_resolved_by_series(const solvers::Stepper& step, size_t guard, bool noise_known) const;
  // Whether a guard of this shape stays clear of zero, can cross it only once, or is lost in its noise.
  bool settles(size_t guard, const Shape& shape, bool noise_known) const;
  bool is_clear(size_t guard, double after) const;
  template <class Reach>
  auto where_near(Reach reach) const;
  std::optional<double> doubt(solvers::Stepper& step);
  bool has_crossing(solvers::Stepper& step);
  Found locate(solvers::Stepper& step, double window);
  Found meet_wall(solvers::Stepper& step, double window);
  bool take_state(solvers::Stepper& step);
  bool is_pole(solvers::Stepper& step, size_t guard);
  void join(const Sample& a, const Sample& b, const double* values, double window);

  const solvers::Tolerance& tolerance_;
  Evaluator& evaluator_;
  OdeAdapter& ode_;
  const State& state_;
  GuardStates& guards_;
  RootFinder root_finder_;
  IntervalSearch interval_search_;
  std::vector<Sample>
      samples_;  // by time: a few behind the cursor, and those ahead that are not yet accepted
  size_t cursor_ = 0;
  std::vector<std::vector<double>> storage_;
  std::vector<double*> free_;
  std::vector<double> x_, z_, probe_, noise_, sags_;
  solvers::Polynomials series_;  // of the step at hand, if it has any
  std::vector<Hull> hulls_;
  std::optional<double> reach_;  // how far ahead the next sample may be
  // The last time at which all guards are defined, and the first at which one is not.
  double wall_ = forever, beyond_wall_ = forever;
  double proved_until_ = 0;  // no guard changes sign twice from the cursor to there
  int doubts_ = 0;           // since a new sample was last accepted at once
  bool refined_ = false, doubted_ = false, noisy_ = false;
};

}  // namespace saltus::engine
