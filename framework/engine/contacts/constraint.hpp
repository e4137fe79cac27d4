// What holds a guard on its surface. A constraint adds weight * direction to the flow:
//
//   kind      stands for                         direction                            weight
//   branch    both branches of a switch push in  f(positive side) - f(negative side)  0 to 1
//   modes     two modes jump to each other       f(other mode) - f(this mode)         0 to 1
//   contact   an impact has come to rest         what the impact does to the state    0 or more
//
// The first two are Filippov's rule, and the last is the limit of ever smaller bounces.
#pragma once

#include "engine/state.hpp"

namespace saltus::engine {

// How a point on one side of a surface differs from the point on it.
struct Branch {
  std::vector<std::pair<size_t, int8_t>> signs;
  std::vector<std::pair<size_t, double>> states;
  std::vector<std::pair<size_t, int32_t>> modes;
  // The guards that have another value there, or apply only there, with that value.
  std::vector<std::pair<size_t, double>> own_guards;
  // The guards that describe the same surface, or are zero all over that side.
  std::vector<size_t> followers;

  void apply_to(Trial& trial) const {
    for (const auto& [i, sign] : signs) trial.signs[i] = sign;
    for (const auto& [i, value] : states) trial.x[i] = value;
    for (const auto& [i, mode] : modes) trial.modes[i] = mode;
  }
};

struct Constraint {
  enum class Kind { branch, modes, contact };

  Kind kind = Kind::branch;
  size_t guard = 0;
  int8_t inward = 1;          // the side to which the state would go with no weight
  bool second_order = false;  // the direction acts on the guard's acceleration, not its rate
  // Where the weight is 0, and where it is 1. `jump` is due on the lower one, and `jump_back` on the upper.
  Branch lower, upper;
  size_t jump = 0, jump_back = 0;

  // Of a contact:
  int8_t due_side = 0;       // the gap's sign under which its jump is due: `inward`, or 0 for ==
  std::vector<double> push;  // a small move into the surface, to try the jump map with
  double gain = 0;           // the guard's acceleration for a weight of 1

  // A free weight is whatever holds the surface. Any other stays at its bound, and the surface holds anyway.
  bool is_free = true;
  double weight = 0;
  std::vector<double> direction;

  bool is_contact() const { return kind == Kind::contact; }
};

}  // namespace saltus::engine
