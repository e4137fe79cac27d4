// Taylor series of a flow and of its guards.
#pragma once

#include "expressions/packed_series.hpp"
#include "expressions/series_code.hpp"

namespace saltus::expressions {

// A combination of modes that is often expanded to one order is compiled to machine code, which changes no
// bit of the results. Only that, and an order higher than any before, allocate memory.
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
  struct Version {
    uint32_t calls = 0;
    SeriesCode code;
  };

  void resize(size_t order);
  const SeriesCode& code_for(const int32_t* modes, size_t order);
  void expand_rows(const Inputs& at, double unit, size_t order, const MachineCode& code, double* x);
  template <class WriteRow>
  void write_guards(const double* x, size_t width, double* z, WriteRow write_row) const;

  SeriesPlan plan_;
  PackedSeries packed_;
  size_t guard_count_;
  std::vector<uint32_t> mode_counts_;
  std::vector<size_t> current_;  // blocks
  std::vector<double> rows_;     // for code that is not packed
  size_t orders_ = 0, combinations_ = 1;
  std::vector<Version> versions_;  // by combination and order; empty if there are too many combinations
  const SeriesCode interpreted_;
  size_t compiled_count_ = 0;
};

}  // namespace saltus::expressions
