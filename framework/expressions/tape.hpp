// Evaluates a program. It keeps no reference to the graph, and a run allocates nothing.
#pragma once

#include "expressions/program.hpp"

namespace saltus::expressions {

// An operation on an array leaves instructions that differ only by constant strides. They run as one loop.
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
  const Columns& columns() const { return columns_; }
  // By id: the constants, and the values that the last run computed.
  std::span<const double> slots() const { return slots_; }
  std::span<double> slots() { return slots_; }

 private:
  // Positions [first, last) in a block's instructions or stores.
  struct Loop {
    uint32_t first, last;
  };
  struct Loops {
    std::vector<Loop> code, stores;
  };

  void run_each(std::span<const Instruction> code, const Inputs& inputs);
  void run_loop(std::span<const Instruction> code, const Inputs& inputs);
  void store_each(std::span<const Assignment> stores, double* out) const;
  void run_with_loops(size_t block, const Inputs& inputs, double* out);

  Program program_;
  Columns columns_;
  std::vector<double> slots_;
  std::vector<Loops> loops_;  // for each block, or empty if no block has any
};

}  // namespace saltus::expressions
