// Motion along surfaces. Each constraint k adds weight[k] * direction[k] to the flow, and the weights are
// those that keep every constrained guard at zero:
//
//   kind      holds a guard where                direction                            holds while
//   branch    both branches of a switch push in  f(positive side) - f(negative side)  0 < weight < 1
//   modes     two modes jump to each other       f(other mode) - f(this mode)         0 < weight < 1
//   contact   an impact has come to rest         what the impact does to the state    0 < weight
//
// The first two are Filippov's rule; the last is the limit of ever smaller bounces.
#pragma once

#include "engine/rates.hpp"

namespace saltus::engine {

struct Constraint {
  enum class Kind { branch, modes, contact };
  struct Pin {
    size_t guard;
    int8_t inward;           // the side on which `jump` is due
    int8_t inward_back = 0;  // and `jump_back`
  };

  Kind kind = Kind::branch;
  size_t guard = 0;
  bool second_order = false;  // the direction acts on the guard's acceleration, not its rate

  size_t jump = 0, jump_back = 0;  // the jumps that the constraint stands in for
  std::vector<Pin> pins;           // `guard`, and those that vanish with it
  std::vector<std::pair<size_t, int32_t>> other_modes;
  std::vector<std::pair<size_t, double>> other_states;
  std::vector<std::pair<size_t, int8_t>> other_signs;
  std::vector<double> impulse;  // a recent direction of a contact, to probe the jump map with

  // Results of the last solve. The constraint lets go where `margin` falls to zero.
  std::vector<double> direction;
  double weight = 0, gain = 0, margin = 0;
};

class Sliding {
 public:
  Sliding(const System& system, Rates& rates) : system_(system), rates_(rates) {}

  std::vector<Constraint> constraints;
  bool active() const { return !constraints.empty(); }

  // Writes the constrained flow, and returns the least margin.
  double flow(const saltus_point& p, double* dx);
  // Outputs are averaged as the flow is, so a relay shows its equivalent control.
  void outputs(const saltus_point& p, double* y);
  // Adds the guards that apply only in the other mode of a chattering pair.
  void add_other_guards(const saltus_point& p, double* z);
  // The rate of a guard under the constraints, or its acceleration.
  double normal_motion(const saltus_point& p, size_t guard, bool second_order);
  // Moves x along the last constraint's direction until its guard, or the guard's rate, is zero.
  void project(const saltus_point& p, double* x);

  // p on the far side of a constraint. It is valid until the next call of any function here.
  saltus_point across(const saltus_point& p, const Constraint& constraint);
  // How the jump's effect changes when p is moved by -length * push, per unit of length.
  void response(const saltus_point& p, size_t jump, const double* push, double length,
                std::vector<double>& result);
  // Keeps the probes of contacts aligned with surfaces that curve.
  void follow_contacts();

 private:
  saltus_point near_side(const saltus_point& p);
  void find_direction(const saltus_point& p, const double* f, Constraint& constraint);
  void normal_components(const saltus_point& p, double dt, const double* dx, double* components);

  const System& system_;
  Rates& rates_;
  std::vector<int8_t> near_signs_, far_signs_;
  std::vector<int32_t> modes_;
  std::vector<size_t> wanted_;
  std::vector<double> x_, jumped_, f_, y_, z_, matrix_, weights_;
};

}  // namespace saltus::engine
