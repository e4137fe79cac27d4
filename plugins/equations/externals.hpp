// The values that a tape cannot compute: implicit values, the objective's results and samples.
#pragma once

#include "equations/conditions.hpp"
#include "equations/implicit.hpp"
#include "equations/objective.hpp"

namespace saltus::equations {

class Externals {
 public:
  // `equations` stand for those of the model's unknowns. Throws ModelError.
  Externals(Model& model, ObjectiveFunctions& objective, std::span<const Id> equations);

  struct Needs {
    bool unknowns = false;
    std::vector<size_t> calls;  // ascending, so each comes after those that it reads
  };
  Needs needs_of(std::span<const Assignment> assignments);

  // The inputs at p, with the needed externals computed. They are NaN where Newton's method fails.
  Inputs at(const saltus_point& p, const Needs& needs) {
    Inputs inputs = inputs_at(p);
    inputs.externals = values_.data();
    if (needs.unknowns || !needs.calls.empty()) compute(inputs, needs);
    return inputs;
  }
  void set(uint32_t first, std::span<const double> values);
  Newton& newton() { return newton_; }

 private:
  struct Call {
    ObjectiveCall source;
    Tape tape;
    std::vector<double> arguments;  // of the result that is kept; none at first
  };
  void compute(const Inputs& inputs, const Needs& needs);
  void run_call(Call& call, const Inputs& inputs);

  const Graph& graph_;
  ObjectiveFunctions& objective_;
  Newton newton_;
  std::vector<Call> calls_;
  std::vector<double> values_, arguments_;
  static constexpr size_t from_newton = ~size_t{0}, from_caller = from_newton - 1;
  std::vector<size_t> origins_;  // of each external: its call, or one of those two
  Walk walk_;
};

// Calls `extract`, which makes the flows read held signs, with the inputs of the externals among the flows.
// Gives the equations for Newton's method: in those, the branches on the unknowns are left free, so that it
// can cross them.
std::vector<Id> hold_branches_of_externals(Model& model, const std::function<void()>& extract);

}  // namespace saltus::equations
