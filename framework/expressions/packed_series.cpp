#include "expressions/packed_series.hpp"

#include <algorithm>
#include <cstring>

namespace saltus::expressions {
namespace {

constexpr size_t lanes = SeriesPacks::lanes;

const double* numbers(const Pack* table) { return reinterpret_cast<const double*>(table); }

}  // namespace

// A machine for Taylor<> that computes.
template <bool fused>
struct PackedSeries::Machine {
  using Value = Pack;

  Pack at(uint32_t row, size_t k) const { return table[row * stride + k]; }
  Pack term(uint32_t row, size_t k) const {
    if (row < SeriesPacks::gathered) return at(row, k);
    const SeriesPacks::Places& from = gathers[row - SeriesPacks::gathered];
    const double* const order = numbers(table + k);
    return {Pack::Vector{order[from[0]], order[from[1]], order[from[2]], order[from[3]]}};
  }
  Pack slot(Id id) const { return factors[id]; }
  void store(uint32_t row, size_t k, const Pack& value) const { table[row * stride + k].v = value.v; }
  static Pack twice(const Pack& value) { return value + value; }
  static Pack add_product(const Pack& sum, const Pack& a, const Pack& b) {
    if (!fused) return sum + a * b;
    const auto lane = [&](int i) { return __builtin_fma(a.v[i], b.v[i], sum.v[i]); };
    return {Pack::Vector{lane(0), lane(1), lane(2), lane(3)}};
  }
  static Pack subtract_product(const Pack& sum, const Pack& a, const Pack& b) {
    return add_product(sum, -a, b);
  }
  Pack choose(Id condition, const Pack& a, const Pack& b) const {
    return {factors[condition].v != 0 ? a.v : b.v};
  }

  Pack* table;
  size_t stride;
  const Pack* factors;
  const SeriesPacks::Places* gathers;
};

// The part of a machine that SeriesPlan::seed uses, for one lane at a time.
struct PackedSeries::Seeder {
  double at(uint32_t row, size_t k) const { return table[rows[row] + lanes * k]; }
  double slot(Id id) const { return slots[id]; }
  void store(uint32_t row, size_t k, double value) const { table[rows[row] + lanes * k] = value; }

  double* table;
  const uint32_t* rows;
  const double* slots;
};

void PackedSeries::resize(size_t order) {
  // An odd number of cache lines, so that one order of many packs does not crowd into a few of the cache's
  // sets.
  stride_ = (order + 2) / 4 * 4 + 2;
  table_.assign(packs_.count * stride_, Pack{});
  for (size_t k = 0; k < stride_; ++k) {
    table_[order_row * stride_ + k].v += static_cast<double>(k);
    table_[inverse_row * stride_ + k].v += 1 / static_cast<double>(k + 1);
  }
  const auto locate = [&](uint32_t& place) { place = place / lanes * lanes * stride_ + place % lanes; };
  std::ranges::for_each(rows_ = packs_.places, locate);
  for (SeriesPacks::Places& places : gathers_ = packs_.gathers) std::ranges::for_each(places, locate);
}

inline void PackedSeries::seed(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at,
                               double unit, size_t order) {
  const auto row = [&](size_t pack) { return table_.data() + pack * stride_; };
  for (size_t k = 0; k <= order; ++k) row(rate_row)[k].v = unit * row(inverse_row)[k].v;
  row(time_row)[0].v = Pack::Vector{at.t, at.t, at.t, at.t};
  row(time_row)[1].v = Pack::Vector{unit, unit, unit, unit};
  if (!plan.moves_all(current))
    std::fill_n(row(first_variable_row), packs_.variables.size() * stride_, Pack{});
  Seeder seeder{reinterpret_cast<double*>(table_.data()), rows_.data(), plan.tape.slots().data()};
  for (uint32_t i = 0; i < plan.variables; ++i) seeder.store(first_variable_row + i, 0, at.x[i]);
  plan.seed(seeder, current);
  for (const size_t block : current) {
    for (Id id = packs_.blocks[block].first_factor; id < packs_.blocks[block].last_factor; ++id) {
      const auto lane = [&, &own = packs_.factors[id]](int i) {
        return own.signs[i] * seeder.slot(own.slots[i]);
      };
      factors_[id].v = Pack::Vector{lane(0), lane(1), lane(2), lane(3)};
    }
  }
}

// Four orders of four variables at a time.
inline void PackedSeries::write_variables(size_t order, double* x) const {
  const size_t width = order + 1;
  const Pack* row = table_.data() + first_variable_row * stride_;
  for (const SeriesPacks::Places& variables : packs_.variables) {
    size_t k = 0;
    for (; k + lanes <= width; k += lanes) {
      const auto write = [&](size_t lane, const Pack::Vector& orders) {
        if (variables[lane] != no_id) std::memcpy(x + variables[lane] * width + k, &orders, sizeof orders);
      };
      const Pack::Vector even = __builtin_shufflevector(row[k].v, row[k + 1].v, 0, 4, 2, 6),
                         odd = __builtin_shufflevector(row[k].v, row[k + 1].v, 1, 5, 3, 7),
                         later_even = __builtin_shufflevector(row[k + 2].v, row[k + 3].v, 0, 4, 2, 6),
                         later_odd = __builtin_shufflevector(row[k + 2].v, row[k + 3].v, 1, 5, 3, 7);
      write(0, __builtin_shufflevector(even, later_even, 0, 1, 4, 5));
      write(1, __builtin_shufflevector(odd, later_odd, 0, 1, 4, 5));
      write(2, __builtin_shufflevector(even, later_even, 2, 3, 6, 7));
      write(3, __builtin_shufflevector(odd, later_odd, 2, 3, 6, 7));
    }
    for (; k < width; ++k)
      for (size_t lane = 0; lane < lanes && variables[lane] != no_id; ++lane)
        x[variables[lane] * width + k] = row[k].v[lane];
    row += stride_;
  }
}

void PackedSeries::write_row(uint32_t row, size_t order, double* out) const {
  const double* const first = numbers(table_.data()) + rows_[row];
  for (size_t k = 0; k <= order; ++k) out[k] = first[lanes * k];
}

template <bool fused>
inline void PackedSeries::run(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at,
                              double unit, size_t order, const MachineCode& code, double* x) {
  seed(plan, current, at, unit, order);
  if (code) {
    code.run(table_.data(), factors_.data(), nullptr);
  } else {
    Machine<fused> machine{table_.data(), stride_, factors_.data(), gathers_.data()};
    packs_.expand(machine, current, order);
  }
  write_variables(order, x);
}

#if defined(__x86_64__)
[[gnu::target("avx2,fma")]]
#endif
[[gnu::flatten]] void
PackedSeries::run_fused(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at,
                        double unit, size_t order, const MachineCode& code, double* x) {
  run<true>(plan, current, at, unit, order, code, x);
}

void PackedSeries::expand(const SeriesPlan& plan, std::span<const size_t> current, const Inputs& at,
                          double unit, size_t order, const MachineCode& code, double* x) {
  if (has_fused_multiply_add())
    run_fused(plan, current, at, unit, order, code, x);
  else
    run<false>(plan, current, at, unit, order, code, x);
}

}  // namespace saltus::expressions
