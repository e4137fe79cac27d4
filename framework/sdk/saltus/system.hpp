// A hybrid system: it flows by `flow` while `in_flow_set`, and jumps by `reset` when a jump is due.
#pragma once

#include <saltus/instance.hpp>

namespace saltus {

// Handles, returned by the declarations and used as subscripts.
struct Scalar {
  size_t index;
};
struct Vector {
  size_t index, size;
};
struct Guard {
  size_t index;
};
struct Jump {
  size_t index;
  bool operator==(const Jump&) const = default;
};

// States, their rates, guards or outputs.
template <class Number>
struct Array {
  Number* data;
  Number& operator[](Scalar s) const { return data[s.index]; }
  Number& operator[](Guard g) const { return data[g.index]; }
  std::span<Number> operator[](Vector v) const { return {data + v.index, v.size}; }
};
using Values = Array<double>;
using Direction = Array<const double>;

class Point : public Array<const double> {
 public:
  explicit Point(const saltus_point& p) : Array{p.x}, p_(&p) {}
  double t() const { return p_->t; }
  int64_t j() const { return p_->j; }
  int mode(size_t automaton = 0) const { return p_->modes[automaton]; }
  // -1, 0 or 1. Sets and branches read this, not the guard's value.
  int sign(Guard g) const { return p_->signs[g.index]; }
  const saltus_point& raw() const { return *p_; }

 private:
  const saltus_point* p_;
};

// The state that `start` or `reset` makes.
struct Next : Values {
  int32_t* modes;
  int32_t& mode(size_t automaton = 0) const { return modes[automaton]; }
};

struct Trigger {
  int32_t kind = SALTUS_WHEN;
  size_t guard = 0;
  std::vector<double> times;
};

// How a report should draw an output; see saltus_variable.
struct Hints {
  bool log = false;
  double lower = unknown, upper = unknown, decay_rate = unknown;
};

class System : public Instance {
 public:
  using Instance::Instance;

  // States are NaN where neither the model nor their declaration gave a value.
  virtual void start(double /*t*/, Next /*x*/) {}
  // Writes every state's rate. A system that does not override it only jumps.
  virtual void flow(Point /*x*/, Values /*dx*/) {}
  virtual void guards(Point /*x*/, Values /*z*/) {}
  virtual bool in_flow_set(Point /*x*/) { return true; }
  // For a jump with an edge or a schedule, this is a further condition.
  virtual bool in_jump_set(Jump /*jump*/, Point /*x*/) { return true; }
  virtual bool in_target_set(Point /*x*/) { return false; }
  // The jump map. `next` starts as a copy of `x`.
  virtual void reset(Jump /*jump*/, Point /*x*/, Next /*next*/) {}
  virtual void outputs(Point /*x*/, Values /*y*/) {}

  // Optional: exact derivatives in the direction (dt, dx).
  virtual void flow_derivative(Point /*x*/, double /*dt*/, Direction /*dx*/, Values /*df*/) {}
  virtual void guard_derivatives(Point /*x*/, double /*dt*/, Direction /*dx*/, Values /*dz*/) {}

  // Optional: guarantees; see saltus_certificate.
  struct Guarantees {
    std::vector<saltus_condition> conditions;
    std::vector<saltus_claim> claims;
    double least_dwell = unknown;
  };
  virtual Guarantees certify(Point /*start*/) { return {}; }
  virtual void observe(Point /*x*/, int32_t /*moment*/, Jump /*jump*/, saltus_reading* /*readings*/) {}

  // Optional: the table of any other extension. Its functions get `self` as a pointer to the exported class.
  virtual const void* extension(std::string_view /*name*/) { return nullptr; }

 protected:
  Scalar state(const char* name, double initial, const char* help) {
    return {declare(host()->state, states_, {name, help, 1, 0, initial}, {})};
  }
  Vector states(const char* name, size_t size, double initial, const char* help) {
    return {declare(host()->state, states_, {name, help, size, SALTUS_VECTOR_VALUED, initial}, {}), size};
  }
  Scalar output(const char* name, const char* help, Hints hints = {}) {
    return {declare(host()->output, outputs_, {name, help, 1, 0, unknown}, hints)};
  }
  Vector vector_output(const char* name, size_t size, const char* help) {
    return {declare(host()->output, outputs_, {name, help, size, SALTUS_VECTOR_VALUED, unknown}, {}), size};
  }
  // A count for the results, which must be a member of the plugin.
  void counter(const char* name, const uint64_t& count) { host()->counter(host(), name, &count); }
  Guard guard(const char* name, uint32_t flags = 0) {
    host()->guard(host(), name, flags);
    return {guards_++};
  }
  // A guard whose sign the flow reads.
  Guard branch(const char* name) { return guard(name, SALTUS_SWITCH); }
  // Declares the modes, numbered in this order, and returns the automaton's number.
  size_t modes(std::initializer_list<const char*> names, const char* automaton = "") {
    host()->automaton(host(), automaton, names.begin(), names.size());
    return automata_++;
  }
  // With no trigger, the jump is taken whenever `in_jump_set` holds.
  Jump jump(const char* name, const Trigger& on = {}, bool stops = false) {
    const saltus_jump declaration{name, on.kind, on.guard, on.times.data(), on.times.size(), stops, 0,
                                  -1,   -1,      -1};
    host()->jump(host(), &declaration);
    return {jumps_++};
  }

  static Trigger rising(Guard g) { return {SALTUS_RISING, g.index, {}}; }
  static Trigger falling(Guard g) { return {SALTUS_FALLING, g.index, {}}; }
  static Trigger crossing(Guard g) { return {SALTUS_CROSSING, g.index, {}}; }
  static Trigger at(std::vector<double> times) { return {SALTUS_AT, 0, std::move(times)}; }
  static Trigger every(double period) { return {SALTUS_EVERY, 0, {period}}; }

 private:
  size_t declare(void (*to)(saltus_host*, const saltus_variable*), size_t& count, saltus_variable variable,
                 Hints hints) {
    if (hints.log) variable.flags |= SALTUS_LOG_SCALE;
    variable.lower = hints.lower;
    variable.upper = hints.upper;
    variable.decay_rate = hints.decay_rate;
    to(host(), &variable);
    return std::exchange(count, count + variable.size);
  }

  size_t states_ = 0, outputs_ = 0, guards_ = 0, jumps_ = 0, automata_ = 0;
};

}  // namespace saltus
