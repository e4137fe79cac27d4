// The engine keeps no trajectory: it shows each piece to observers, in order, and forgets it.
#pragma once

#include <saltus/plugin.h>

#include <span>

namespace saltus::engine {

// A point of the solution. It is valid until the observer returns or asks its arc for another.
class Sample {
 public:
  virtual const saltus_point& point() const = 0;
  // Computed on request.
  virtual std::span<const double> outputs() = 0;

 protected:
  ~Sample() = default;
};

// A piece of flow within one solver step. It starts where the last arc or jump ended; j and the modes are
// constant.
class Arc {
 public:
  double from = 0, to = 0;  // equal if the arc is shorter than the rounding of t
  double duration = 0;      // without that rounding
  bool sliding = false;     // along a surface, or at rest on one

  virtual Sample& end() = 0;
  // For from <= t <= to, to the solver's accuracy.
  virtual Sample& at(double t) = 0;

 protected:
  ~Arc() = default;
};

struct JumpEvent {
  size_t jump;    // index into Layout::jumps
  double flowed;  // time since the previous jump or the start, without the rounding of t
  Sample& before;
  Sample& after;
};

// A change of branch, or the start or end of a slide or a rest. It leaves j alone.
struct SwitchEvent {
  double t;
  int64_t j;
  size_t guard;     // index into Layout::guards
  int8_t from, to;  // -1, 1, or 0 for held on the surface
};

// An exception from an observer leaves the engine's `run`; a PluginFailure ends the run as `solver_failure`,
// and a Halt ends it as that says.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void started(Sample& /*first*/) {}
  virtual void flowed(Arc& /*arc*/) {}
  virtual void jumped(const JumpEvent& /*event*/) {}
  virtual void switched(const SwitchEvent& /*event*/) {}
  // Called however the run ends. `last` is the end of the last arc or jump, or the first point.
  virtual void ended(Sample& /*last*/) {}
};

}  // namespace saltus::engine
