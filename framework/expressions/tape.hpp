// Evaluates a program. It keeps no reference to the graph, and allocates only to compile a block that has
// become hot, which changes no bit of the results.
#pragma once

#include "expressions/machine_code.hpp"
#include "expressions/program.hpp"

namespace saltus::expressions {

// An operation on an array, or many like equations, leave instructions that differ only by constant strides.
// They run as one loop.
class Tape {
 public:
  Tape() = default;
  Tape(const Graph& graph, std::vector<Assignment> assignments, std::span<const uint32_t> mode_counts = {});
  // out[i] = roots[i].
  Tape(const Graph& graph, std::span<const Id> roots);

  // Makes the assignments of the current modes, and leaves the rest of `out` alone.
  void run(const Inputs& inputs, double* out) {
    if (program_.depends_on_modes())
      run_modes(inputs, out);
    else
      run_block(0, inputs, out);
  }
  void run_block(size_t block, const Inputs& inputs, double* out) {
    if (const MachineCode& code = hot_[block].code)
      code.run(slots_.data(), &inputs, out);
    else
      interpret(block, inputs, out);
  }
  // Compiling a block costs about as much as interpreting it this often, and this many instructions more.
  static constexpr size_t runs_before_compiling = 40, work_before_compiling = 20'000;
  bool is_compiled(size_t block) const { return static_cast<bool>(hot_[block].code); }

  const Program& program() const { return program_; }
  const Columns& columns() const { return columns_; }
  // The constants, and the values that the last run computed.
  std::span<const double> slots() const { return slots_; }
  Id slot_of(Id node) const { return slot_of_[node]; }

 private:
  // Positions [first, last) in a block's instructions or stores.
  struct Loop {
    uint32_t first, last;
  };
  struct Loops {
    std::vector<Loop> code, stores;
  };
  struct Hot {
    size_t runs_left = 0;  // until it is compiled, or 0 for never
    MachineCode code;
  };

  void run_modes(const Inputs& inputs, double* out);
  void interpret(size_t block, const Inputs& inputs, double* out);
  void run_each(std::span<const Instruction> code, const Inputs& inputs);
  void run_loop(std::span<const Instruction> code, const Inputs& inputs);
  void store_each(std::span<const Assignment> stores, double* out) const;
  void run_with_loops(size_t block, const Inputs& inputs, double* out);

  Program program_;
  std::vector<Hot> hot_ = std::vector<Hot>(1);  // for each block
  Columns columns_;
  std::vector<Id> slot_of_;
  std::vector<double> slots_;
  std::vector<Loops> loops_;  // for each block, or empty if no block has any
};

}  // namespace saltus::expressions
