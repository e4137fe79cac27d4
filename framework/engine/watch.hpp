// Follows every guard through every step, and finds each change of sign in order.
//
// The guards have a step-size control of their own. An interval between two samples is accepted only if each
// guard stays clear of zero on it or can cross only once; otherwise it is split. Samples start close together
// and spread out no faster than they are accepted, so a guard that is much faster than the state is not
// aliased.
#pragma once

#include "engine/bracket.hpp"
#include "engine/pulses.hpp"

namespace saltus::engine {

struct Crossing {
  size_t guard;
  int8_t from, to;      // `to` is 0 if the guard has reached zero and it is not known where it goes
  bool at_zero = true;  // false where the sign changes through a pole
  bool lost = false;    // it was leaving its surface on one side, and was next seen on the other
};

class Watch {
 public:
  enum class Found { nothing, crossing, undefined };

  Watch(const System& system, Field& field, State& state, double rtol);

  // Starts a flow from the state's guards. In a familiar one the samples may start as far apart as they last
  // were.
  void begin(bool familiar);
  // Looks on through the step. Sign changes less than `window` apart are one. After a crossing, the caller
  // updates the state's signs before it asks again.
  Found next(solvers::Stepper& step, double window);
  // After a step with nothing in it: takes as crossings the guards that are within `window` of their
  // surfaces.
  void gather(double window);

  // Where it has got to: the crossing, the last point at which all guards are defined, or the step's end.
  double tau() const { return samples_[cursor_].tau; }
  const double* z() const { return samples_[cursor_].z; }
  std::vector<double> x;  // not at the step's end
  std::vector<Crossing> crossings;
  size_t undefined_guard = 0;

 private:
  struct Sample {
    double tau;
    double* z;
  };

  double* spare();
  void add(solvers::Stepper& step, double tau);
  void accept();
  void note_peaks();
  bool widen_tangents(const solvers::Stepper& step);
  void move_to(double tau, const std::vector<double>& values);
  void measure_noise(solvers::Stepper& step, const Sample& sample);
  bool is_resolved(const solvers::Stepper& step, bool noise_known) const;
  std::optional<double> doubt(solvers::Stepper& step);
  bool has_crossing(solvers::Stepper& step);
  Found locate(solvers::Stepper& step, double window);
  Found meet_wall(solvers::Stepper& step, double window);
  bool take_state(solvers::Stepper& step);
  bool is_pole(solvers::Stepper& step, size_t guard);
  void join(const Sample& a, const Sample& b, const double* values, double window);

  double rtol_;
  Field& field_;
  State& state_;
  Bracket bracket_;
  Pulses pulses_;
  std::vector<Sample>
      samples_;  // by time: a few behind the cursor, and those ahead that are not yet accepted
  size_t cursor_ = 0;
  std::vector<std::vector<double>> storage_;
  std::vector<double*> free_;
  std::vector<double> x_, z_, probe_;
  double reach_ = 0;       // how far ahead the next sample may be
  double wall_ = forever;  // the last time at which all guards are defined
  double beyond_wall_ = 0;
  int doubts_ = 0;  // since a new sample was last accepted at once
  bool refined_ = false, doubted_ = false, noisy_ = false, widened_ = false;
};

}  // namespace saltus::engine
