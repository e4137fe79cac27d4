// Parts of a graph in an order of evaluation, split into blocks so that only the current modes' code runs.
#pragma once

#include <tuple>

#include "expressions/graph.hpp"

namespace saltus::expressions {

// What the inputs of a graph read. Only those that it uses need be set.
struct Inputs {
  const double* x = nullptr;  // Op::variable
  double t = 0, j = 0;        // Op::time and Op::count
  const int8_t* signs = nullptr;
  const int32_t* modes = nullptr;
  const double* dx = nullptr;  // Op::tangent
  double dt = 0;
  const double* externals = nullptr;  // Op::external: values that the caller computes
};

// One mode of one automaton, or by default every mode.
struct Mode {
  int32_t automaton = -1, index = -1;
  bool operator==(const Mode&) const = default;
  bool operator<(const Mode& other) const {
    return std::tie(automaton, index) < std::tie(other.automaton, other.index);
  }
};

// In this mode, and if the condition holds, out[target] = value.
struct Assignment {
  uint32_t target = 0;
  Id value = zero;
  Mode mode{};
  Id condition = one;
};

// It names nodes or, in an arranged program, their slots.
struct Instruction {
  Op op;
  Id to, a, b, c;
};

class Program {
 public:
  Program() = default;
  // An assignment to `no_id` computes its value and stores nothing.
  Program(const Graph& graph, std::vector<Assignment> assignments, std::span<const uint32_t> mode_counts);

  // Brings like instructions of a long block together, and gives the nodes slots in their order of use, so
  // that like equations read and write neighbouring slots. Returns each node's slot. `zero` and `one` keep
  // theirs, and a node that the program does not need has that of `zero`.
  std::vector<Id> arrange(const Graph& graph);

  // Block 0 runs first and in every mode. It also holds whatever two automata share.
  size_t block_count() const { return ends_.size() - 1; }
  size_t block_of(Mode mode) const { return mode.automaton < 0 ? 0 : first_[mode.automaton] + mode.index; }
  template <class Body>
  void for_current_blocks(const int32_t* modes, Body body) const {
    body(size_t{0});
    for (const int32_t automaton : involved_) body(first_[automaton] + modes[automaton]);
  }
  bool depends_on_modes() const { return !involved_.empty(); }

  std::span<const Instruction> code(size_t block) const {
    return {code_.data() + ends_[block].code, code_.data() + ends_[block + 1].code};
  }
  std::span<const Assignment> stores(size_t block) const {
    return {stores_.data() + ends_[block].stores, stores_.data() + ends_[block + 1].stores};
  }

 private:
  struct End {
    size_t code, stores;
  };
  void sort_by_level(const Graph& graph);

  std::vector<Instruction> code_;
  std::vector<Assignment> stores_;
  std::vector<Id> kept_;  // what the assignments to no_id compute
  std::vector<End> ends_;
  std::vector<size_t> first_;      // each automaton's first block
  std::vector<int32_t> involved_;  // the automata that have assignments
};

}  // namespace saltus::expressions
