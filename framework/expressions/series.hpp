// Taylor series of a flow and of its guards.
#pragma once

#include "expressions/series_code.hpp"
#include "expressions/series_interpreter.hpp"

namespace saltus::expressions {

// A combination of modes that is expanded often is compiled to machine code, which changes no bit of the
// results. Only that, and an order higher than any before, allocate memory.
class Series {
 public:
  Series(Graph& graph, size_t variables, std::span<const Assignment> flows, size_t guard_count,
         std::span<const Assignment> guards, std::span<const uint32_t> mode_counts);

  // With s = (t - at.t) / unit, writes the coefficient of s^k in variable i to x[i * (order + 1) + k], and
  // likewise the guards to z. A guard with no assignment is 1. Where no series exists, coefficients are not
  // finite.
  void expand(const Inputs& at, double unit, size_t order, double* x, double* z);

  // Compiling costs about as much as it saves in this many calls.
  static constexpr uint32_t calls_before_compiling = 100;
  size_t compiled_count() const { return compiled_count_; }

 private:
  struct Combination {
    uint32_t calls = 0;
    MachineCode code;
  };

  void resize(size_t order);
  void seed(const Rows& rows, const Inputs& at, double unit);
  const MachineCode* machine_code(const int32_t* modes, size_t order);
  void write_guards(const Rows& rows, double* z);

  SeriesPlan plan_;
  SeriesInterpreter interpreter_;
  size_t guard_count_;
  std::vector<uint32_t> mode_counts_;
  std::vector<const SeriesPlan::Block*> current_;
  std::vector<double> rows_;
  size_t stride_ = 0;
  std::vector<Combination> combinations_;  // empty if there are too many
  size_t compiled_count_ = 0;
};

}  // namespace saltus::expressions
