// The recurrences of one combination of modes, unrolled into straight-line machine code.
#pragma once

#include <memory>

#include "expressions/series_plan.hpp"

namespace saltus::expressions {

class MachineCode {
 public:
  // The variables' rows are apart from the others.
  using Function = void (*)(double* rows, double* slots, double* variables);

  MachineCode() = default;
  // Rows have order + 1 entries.
  MachineCode(const SeriesPlan& plan, std::span<const SeriesPlan::Block* const> current, size_t order);

  // Null on processors other than x86-64, without Xbyak, where the system forbids new code, and where the
  // code would be too long to gain anything.
  Function function() const { return function_; }
  // Whether it also does the tape's work, which it can where that is plain arithmetic.
  bool replaces_tape() const { return replaces_tape_; }

 private:
  class Emitter;
  std::shared_ptr<const Emitter> memory_;
  Function function_ = nullptr;
  bool replaces_tape_ = false;
};

}  // namespace saltus::expressions
