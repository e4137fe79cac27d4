// Computes the series of a plan in packs, with or without machine code.
#pragma once

#include "expressions/series_packs.hpp"

namespace saltus::expressions {

struct alignas(SeriesPacks::lanes * sizeof(double)) Pack {
  using Vector [[gnu::vector_size(SeriesPacks::lanes * sizeof(double))]] = double;

  Pack() = default;
  Pack(const Vector& lanes) : v(lanes) {}
  // With a trivial copy it would be returned in a register, but only by code for a processor that has one.
  Pack(const Pack& other) : v(other.v) {}
  Pack& operator=(const Pack&) = default;

  Pack operator+(const Pack& b) const { return {v + b.v}; }
  Pack operator-(const Pack& b) const { return {v - b.v}; }
  Pack operator*(const Pack& b) const { return {v * b.v}; }
  Pack operator/(const Pack& b) const { return {v / b.v}; }
  Pack operator-() const { return {-v}; }
  Vector v{};
};

class PackedSeries {
 public:
  explicit PackedSeries(const SeriesPlan& plan) : packs_(plan), factors_(packs_.factors.size()) {}

  const SeriesPacks& packs() const { return packs_; }
  // Makes room for this order. Order k of a pack is then entry pack * stride + k of the table.
  void resize(size_t order);
  size_t stride() const { return stride_; }

  // Expands the blocks `current` from the slots of the plan's tape, and writes the variables' rows to x. Code
  // that is not empty takes the table and the factors, and runs the recurrences.
  void expand(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at, double unit,
              size_t order, const MachineCode& code, double* x);
  // Writes one of the plan's rows, as the last expansion left it.
  void write_row(uint32_t row, size_t order, double* out) const;

 private:
  template <bool fused>
  struct Machine;
  struct Seeder;

  template <bool fused>
  void run(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at, double unit,
           size_t order, const MachineCode& code, double* x);
  void run_fused(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at, double unit,
                 size_t order, const MachineCode& code, double* x);
  void seed(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at, double unit,
            size_t order);
  void write_variables(size_t order, double* x) const;

  SeriesPacks packs_;
  size_t stride_ = 0;
  std::vector<Pack> table_, factors_;
  // Where order 0 of each is in the table, counted in numbers.
  std::vector<uint32_t> rows_;
  std::vector<SeriesPacks::Places> gathers_;
};

}  // namespace saltus::expressions
