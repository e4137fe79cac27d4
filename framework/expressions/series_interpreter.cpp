#include "expressions/series_interpreter.hpp"

#include <algorithm>
#include <numeric>

namespace saltus::expressions {
namespace {

using Kind = Recurrence::Kind;
constexpr size_t lanes = SeriesInterpreter::lanes;

template <bool fused>
[[gnu::always_inline]] inline double multiply_add(double sum, double a, double b) {
  return fused ? __builtin_fma(a, b, sum) : sum + a * b;
}

// Machines for Taylor<>: one that computes a number at a time, and one that computes a pack.
template <bool fused>
struct ScalarMachine {
  using Value = double;
  double& entry(uint32_t row, size_t k) const { return table[k * row_count + row]; }
  double at(uint32_t row, size_t k) const { return entry(row, k); }
  double slot(Id id) const { return slots[id]; }
  void store(uint32_t row, size_t k, double value) const { entry(row, k) = value; }
  static double twice(double value) { return value + value; }
  static double add_product(double sum, double a, double b) { return multiply_add<fused>(sum, a, b); }
  static double subtract_product(double sum, double a, double b) { return multiply_add<fused>(sum, -a, b); }
  double choose(Id condition, double a, double b) const { return slots[condition] != 0 ? a : b; }
  void copy_out(uint32_t row, size_t order, double* out) const {
    for (size_t k = 0; k <= order; ++k) out[k] = at(row, k);
  }

  double* table;
  const double* slots;
  size_t row_count;
};

// The vector is wrapped, so that no function's calling convention depends on the processor.
struct Pack {
  using Vector [[gnu::vector_size(lanes * sizeof(double)), gnu::aligned(sizeof(double))]] = double;
  Pack operator+(const Pack& b) const { return {v + b.v}; }
  Pack operator-(const Pack& b) const { return {v - b.v}; }
  Pack operator*(const Pack& b) const { return {v * b.v}; }
  Pack operator/(const Pack& b) const { return {v / b.v}; }
  Vector v;
};

template <bool fused>
struct PackMachine {
  using Value = Pack;
  enum Row : uint32_t { to = first_variable_row, a, b };

  Pack& entry(uint32_t row, size_t k) const { return copies[3 * k + (row - to)]; }
  Pack at(uint32_t row, size_t k) const {
    if (row >= to) return entry(row, k);
    const double fixed = rows.at(row, k);
    return {Pack::Vector{fixed, fixed, fixed, fixed}};
  }
  static Pack twice(const Pack& value) { return value + value; }
  static Pack add_product(const Pack& sum, const Pack& x, const Pack& y) {
    const auto lane = [&](int i) { return multiply_add<fused>(sum.v[i], x.v[i], y.v[i]); };
    return {Pack::Vector{lane(0), lane(1), lane(2), lane(3)}};
  }

  void copy_in(const Recurrence* r, Row row, uint32_t Recurrence::*field, size_t k) const {
    entry(row, k).v = Pack::Vector{rows.at(r[0].*field, k), rows.at(r[1].*field, k), rows.at(r[2].*field, k),
                                   rows.at(r[3].*field, k)};
  }

  // A chain reads b only below order k, where it is complete even if its own recurrence comes later.
  void advance(const Recurrence* r, size_t k) {
    const Kind kind = r->kind;
    if (k == 1) {
      copy_in(r, to, &Recurrence::to, 0);
      copy_in(r, a, &Recurrence::a, 0);
      copy_in(r, b, &Recurrence::b, 0);
    }
    copy_in(r, a, &Recurrence::a, k);
    if (kind == Kind::product || kind == Kind::quotient) copy_in(r, b, &Recurrence::b, k);
    if (kind == Kind::chain) copy_in(r, b, &Recurrence::b, k - 1);
    entry(to, k) = Taylor<PackMachine>(*this, nullptr).convolve({kind, false, to, a, b}, k);
    for (size_t i = 0; i < lanes; ++i) rows.store(r[i].to, k, entry(to, k).v[i]);
  }

  const ScalarMachine<fused>& rows;
  Pack* copies;
};

// How many recurrences of the same order each must wait for, one after another.
std::vector<size_t> depths_of(const SeriesPlan& plan, const SeriesPlan::Block& block,
                              std::vector<size_t>& of_row) {
  std::vector<size_t> depths;
  for (const Recurrence& r : block.recurrences) {
    size_t depth = 0;
    if (r.kind == Kind::sum || r.kind == Kind::rate)
      for (uint32_t i = r.a; i < r.b; ++i) depth = std::max(depth, of_row[plan.terms[i].row]);
    else if (r.kind == Kind::chain || r.kind == Kind::chain_on)
      depth = std::max(of_row[r.a], of_row[r.to]);
    else
      depth = std::max(of_row[r.a], of_row[r.b]);
    depths.push_back(depth + 1);
    if (r.kind != Kind::rate) of_row[r.to] = depth + 1;
  }
  return depths;
}

}  // namespace

SeriesInterpreter::SeriesInterpreter(const SeriesPlan& plan) {
  std::vector<size_t> depth_of_row(plan.rows);
  for (const SeriesPlan::Block& block : plan.blocks) {
    const std::vector<size_t> depths = depths_of(plan, block, depth_of_row);
    const auto key = [&](size_t i) {
      return std::tuple(depths[i], block.recurrences[i].kind, block.recurrences[i].guards_need_it);
    };
    std::vector<size_t> order(depths.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, key);
    Schedule& schedule = schedules_.emplace_back(Schedule{.first_pack = pack_count_});
    for (const size_t i : order) schedule.recurrences.push_back(block.recurrences[i]);
    for (size_t first = 0, last = 0; first < order.size(); first = last) {
      while (last < order.size() && key(order[last]) == key(order[first])) ++last;
      const Recurrence& r = schedule.recurrences[first];
      const size_t packs = r.is_convolution() && r.kind != Kind::chain_on ? (last - first) / lanes : 0;
      if (packs > 0) schedule.runs.push_back({first, first + packs * lanes, true});
      if (first + packs * lanes < last) schedule.runs.push_back({first + packs * lanes, last, false});
      pack_count_ += packs;
    }
  }
}

template <bool fused>
[[gnu::always_inline]] inline void SeriesInterpreter::run(const SeriesPlan& plan, const Rows& rows,
                                                          std::span<const SeriesPlan::Block* const> current,
                                                          size_t order) {
  ScalarMachine<fused> scalar{table_.data(), rows.slots, plan.rows};
  const auto variables_end = static_cast<uint32_t>(first_variable_row + rows.variables);
  for (size_t k = 0; k <= order; ++k) {
    for (uint32_t row = 0; row < first_variable_row; ++row) scalar.store(row, k, rows.row(row)[k]);
    std::fill_n(&scalar.entry(first_variable_row, k), rows.variables, 0.0);
  }
  for (uint32_t row = first_variable_row; row < variables_end; ++row) scalar.store(row, 0, rows.row(row)[0]);
  plan.seed(scalar, current);
  Taylor taylor(scalar, plan.terms.data());
  for (size_t k = 1; k <= order; ++k) {
    for (const SeriesPlan::Block* block : current) {
      const Schedule& schedule = schedules_[static_cast<size_t>(block - plan.blocks.data())];
      Pack* copies = reinterpret_cast<Pack*>(lanes_.data()) + schedule.first_pack * 3 * rows.stride;
      for (const auto [first, last, is_packed] : schedule.runs) {
        const Recurrence *r = schedule.recurrences.data() + first, *const end = r + (last - first);
        const bool is_wanted = k < order || r->guards_need_it;
        if (is_packed) {
          for (; r != end; r += lanes, copies += 3 * rows.stride)
            if (is_wanted) PackMachine<fused>{scalar, copies}.advance(r, k);
        } else if (is_wanted && r->kind == Kind::rate) {
          for (; r != end; ++r) taylor.advance({Kind::rate, false, r->to, r->a, r->b}, k);
        } else if (is_wanted) {
          for (; r != end; ++r) taylor.advance(*r, k);
        }
      }
    }
  }
  for (uint32_t row = first_variable_row; row < variables_end; ++row)
    scalar.copy_out(row, order, rows.row(row));
  for (const SeriesPlan::Block* block : current)
    for (const SeriesPlan::Guard& guard : block->guards)
      if (guard.row >= variables_end) scalar.copy_out(guard.row, order, rows.row(guard.row));
}

#if defined(__x86_64__)
[[gnu::target("avx2,fma")]]
#endif
[[gnu::flatten]] void
SeriesInterpreter::run_fused(const SeriesPlan& plan, const Rows& rows,
                             std::span<const SeriesPlan::Block* const> current, size_t order) {
  run<true>(plan, rows, current, order);
}

void SeriesInterpreter::expand(const SeriesPlan& plan, const Rows& rows,
                               std::span<const SeriesPlan::Block* const> current, size_t order) {
  if (has_fused_multiply_add())
    run_fused(plan, rows, current, order);
  else
    run<false>(plan, rows, current, order);
}

}  // namespace saltus::expressions
