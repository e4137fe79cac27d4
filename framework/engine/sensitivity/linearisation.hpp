// The derivatives of a system's functions in a direction (dt, dx), while one quantity changes at the rate 1.
// They are exact where the plugin gives them, and otherwise differences of its functions, never of runs.
#pragma once

#include <list>

#include "engine/contacts/constrained_flow.hpp"
#include "engine/variation.hpp"

namespace saltus::engine {

// Thrown where a derivative does not exist, with a phrase that says why.
struct NoDerivative {
  std::string why;
};

// The parts that evaluate one instance. They are apart from the run's, whose caches must not change.
struct Replica {
  Replica(const System& system, const Settings& settings, Scales& scales, const State& state)
      : system(system),
        evaluator(system, settings, state),
        lie(evaluator, scales, state),
        constrained(evaluator, scales, lie, state) {}

  const System& system;
  Evaluator evaluator;
  LieDerivatives lie;
  ConstrainedFlow constrained;
};

class Linearisation {
 public:
  // What a flow watches: the guards, the margins of the held ones, or the rates of the guards.
  enum class Watched { value, margin, rate };

  Linearisation(const Variation& variation, Replica& base, const Settings& settings, Scales& scales,
                const State& state);

  // The relative error of `flow`.
  double flow_error() const;
  // Gives the neighbours the base's constraints.
  void follow_constraints(const saltus_point& p);
  // Throws NoDerivative unless the flow at p, which is f, is smooth in the quantity.
  void check_flow(const saltus_point& p, const double* f);

  // Begins the neighbours' runs. Returns the derivative of the start time, and writes that of the state.
  double start(const saltus_point& p, double* dx);
  double end_time() const;
  // Of the time t, for which this jump was scheduled.
  double scheduled_time(size_t jump, double t) const;

  void flow(const saltus_point& p, const double* dx, double* df);
  void outputs(const saltus_point& p, double dt, const double* dx, double* dy);
  // Of one guard. With `held_still`, the quantity does not change.
  double watched(Watched what, size_t guard, const saltus_point& p, double dt, const double* dx,
                 bool held_still = false);
  // Changes dx into the derivative after a jump that leads to the state `after`. A system with a memory must
  // be given each jump that it takes, and no other.
  void jump(size_t k, const saltus_point& p, const double* after, double dt, std::vector<double>& dx);

 private:
  template <class Function>
  void in_state(const saltus_point& p, double dt, const double* dx, std::span<double> out, Function function);
  template <class Function>
  void add_in_quantity(const saltus_point& p, std::span<double> out, Function function);
  template <class Value>
  double of_scalar(double own, Value value) const;
  double combine(double own, double first, double second) const;
  bool has_kink(double own, double first, double second, double size) const;
  bool is_exact(auto saltus_variation::*function) const {
    return variation_.exact != nullptr && variation_.exact->variation.*function != nullptr;
  }
  saltus_point moved(const saltus_point& p, double step, double dt, const double* dx);

  const Variation& variation_;
  Replica& base_;
  const Horizon& horizon_;
  Scales& scales_;
  std::list<Replica> neighbours_;
  std::vector<double> x_, z_, own_, first_, second_, result_;
  std::vector<int32_t> modes_;
};

}  // namespace saltus::engine
