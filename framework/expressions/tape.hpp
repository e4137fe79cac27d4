// Evaluates a program. It keeps no reference to the graph, and a run allocates nothing.
#pragma once

#include "expressions/program.hpp"

namespace saltus::expressions {

class Tape {
 public:
  Tape() = default;
  Tape(const Graph& graph, std::vector<Assignment> assignments, std::span<const uint32_t> mode_counts = {});
  // out[i] = roots[i].
  Tape(const Graph& graph, std::span<const Id> roots);

  // Makes the assignments of the current modes, and leaves the rest of `out` alone.
  void run(const Inputs& inputs, double* out) {
    program_.for_current_blocks(inputs.modes, [&](size_t block) { run_block(block, inputs, out); });
  }
  void run_block(size_t block, const Inputs& inputs, double* out);

  const Program& program() const { return program_; }
  // By id: the constants, and the values that the last run computed.
  std::span<const double> slots() const { return slots_; }
  std::span<double> slots() { return slots_; }

 private:
  Program program_;
  std::vector<double> slots_;
};

}  // namespace saltus::expressions
