#include "expressions/series.hpp"

#include <algorithm>

namespace saltus::expressions {
namespace {

constexpr size_t most_combinations = 64;

struct Interpreter {
  using Value = double;
  double at(uint32_t row, size_t k) const { return rows[row * stride + k]; }
  double slot(Id id) const { return slots[id]; }
  void store(uint32_t row, size_t k, double value) const { rows[row * stride + k] = value; }
  static double twice(double value) { return value + value; }
  double choose(Id condition, double a, double b) const { return slots[condition] != 0 ? a : b; }

  double* rows;
  size_t stride;
  const double* slots;
};

}  // namespace

Series::Series(Graph& graph, size_t variables, std::span<const Assignment> flows, size_t guard_count,
               std::span<const Assignment> guards, std::span<const uint32_t> mode_counts)
    : plan_(graph, variables, flows, guards, mode_counts),
      variables_(variables),
      guard_count_(guard_count),
      mode_counts_(mode_counts.begin(), mode_counts.end()) {
  current_.reserve(mode_counts.size() + 1);
  size_t count = 1;
  for (const uint32_t modes : mode_counts) count = std::min(count * modes, most_combinations + 1);
  if (count <= most_combinations) combinations_.resize(count);
}

void Series::expand(const Inputs& at, double unit, size_t order, double* x, double* z) {
  if (order >= stride_) resize(order);
  plan_.tape.run(at, nullptr);
  seed(at, unit);
  const double* slots = plan_.tape.slots().data();
  if (const MachineCode::Function function = machine_code(at.modes, order)) {
    function(rows_.data(), slots);
  } else {
    Interpreter interpreter{rows_.data(), stride_, slots};
    Taylor<Interpreter> taylor(interpreter, plan_.terms.data());
    plan_.for_each_recurrence(current_, order,
                              [&](const Recurrence& recurrence, size_t k) { taylor.advance(recurrence, k); });
  }
  write(order, x, z);
}

void Series::resize(size_t order) {
  stride_ = std::max<size_t>(order, 1) + 1;
  rows_.assign(plan_.rows * stride_, 0);
  for (size_t k = 0; k < stride_; ++k) row(order_row)[k] = static_cast<double>(k);
  unit_ = undefined;
  std::fill(combinations_.begin(), combinations_.end(), Combination{});
}

// Fills order 0 of every row, and order 1 of the variables.
void Series::seed(const Inputs& at, double unit) {
  if (unit != unit_) {
    unit_ = row(time_row)[1] = unit;
    const double* orders = row(order_row);
    double* rates = row(rate_row);
    for (size_t k = 1; k < stride_; ++k) rates[k - 1] = unit / orders[k];
  }
  row(time_row)[0] = at.t;
  // What flowed in the last modes may be still in these.
  if (plan_.tape.program().depends_on_modes())
    std::fill_n(row(first_variable_row), variables_ * stride_, 0.0);
  for (size_t i = 0; i < variables_; ++i) row(first_variable_row + i)[0] = at.x[i];

  const double* slots = plan_.tape.slots().data();
  current_.clear();
  plan_.tape.program().for_current_blocks(at.modes, [&](size_t index) {
    const SeriesPlan::Block& block = plan_.blocks[index];
    current_.push_back(&block);
    for (const SeriesPlan::Seed& value : block.values) row(value.row)[0] = slots[value.slot];
    for (const SeriesPlan::Seed& rate : block.rates) row(rate.row)[1] = slots[rate.slot] * unit;
  });
}

MachineCode::Function Series::machine_code(const int32_t* modes, size_t order) {
  if (combinations_.empty() || order + 1 != stride_) return nullptr;
  size_t index = 0;
  for (size_t i = 0; i < mode_counts_.size(); ++i) index = index * mode_counts_[i] + modes[i];
  Combination& combination = combinations_[index];
  if (combination.calls <= calls_before_compiling && combination.calls++ == calls_before_compiling) {
    combination.code = MachineCode(plan_, current_, order);
    compiled_count_ += combination.code.function() != nullptr;
  }
  return combination.code.function();
}

void Series::write(size_t order, double* x, double* z) {
  const size_t width = order + 1;
  if (width == stride_)
    std::copy_n(row(first_variable_row), variables_ * width, x);
  else
    for (size_t i = 0; i < variables_; ++i) std::copy_n(row(first_variable_row + i), width, x + i * width);

  std::fill_n(z, guard_count_ * width, 0.0);
  for (size_t i = 0; i < guard_count_; ++i) z[i * width] = 1;
  const double* slots = plan_.tape.slots().data();
  for (const SeriesPlan::Block* block : current_) {
    for (const SeriesPlan::Guard& guard : block->guards) {
      if (slots[guard.condition] != 1) continue;
      std::copy_n(row(guard.row), width, z + guard.target * width);
      z[guard.target * width] = slots[guard.value];
    }
  }
}

}  // namespace saltus::expressions
