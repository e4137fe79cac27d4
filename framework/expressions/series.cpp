#include "expressions/series.hpp"

#include <algorithm>

namespace saltus::expressions {

Series::Series(Graph& graph, size_t variables, std::span<const Assignment> flows, size_t guard_count,
               std::span<const Assignment> guards, std::span<const uint32_t> mode_counts)
    : plan_(graph, variables, flows, guards, mode_counts),
      interpreter_(plan_),
      guard_count_(guard_count),
      mode_counts_(mode_counts.begin(), mode_counts.end()) {
  constexpr size_t most_combinations = 64;
  size_t count = 1;
  for (const uint32_t modes : mode_counts) count = std::min(count * modes, most_combinations + 1);
  if (count <= most_combinations) combinations_.resize(count);
  current_.reserve(mode_counts.size() + 1);
  current_.push_back(plan_.blocks.data());
}

void Series::expand(const Inputs& at, double unit, size_t order, double* x, double* z) {
  if (order >= stride_) resize(order);
  if (plan_.tape.program().depends_on_modes()) {
    current_.clear();
    plan_.tape.program().for_current_blocks(at.modes,
                                            [&](size_t i) { current_.push_back(&plan_.blocks[i]); });
  }
  const Rows rows{x, rows_.data(), plan_.tape.slots().data(), plan_.variables, order + 1, stride_};
  seed(rows, at, unit);
  plan_.tape.run(at, nullptr);
  if (const MachineCode* code = machine_code(at.modes, order))
    code->run(rows.others, rows.slots, x);
  else if (order > 0)
    interpreter_.expand(plan_, rows, current_, order);
  write_guards(rows, z);
}

void Series::resize(size_t order) {
  stride_ = std::max<size_t>(order, 1) + 1;
  rows_.assign(plan_.rows * stride_, 0);
  for (size_t k = 0; k < stride_; ++k) {
    rows_[order_row * stride_ + k] = static_cast<double>(k);
    rows_[inverse_row * stride_ + k] = 1 / static_cast<double>(k + 1);
  }
  interpreter_.resize(plan_, stride_);
  std::fill(combinations_.begin(), combinations_.end(), Combination{});
}

void Series::seed(const Rows& rows, const Inputs& at, double unit) {
  for (size_t k = 0; k < stride_; ++k) rows.row(rate_row)[k] = unit * rows.row(inverse_row)[k];
  rows.row(time_row)[0] = at.t;
  rows.row(time_row)[1] = unit;
  size_t moving = 0;
  for (const SeriesPlan::Block* block : current_) moving += block->moving_rates;
  if (moving < rows.variables) std::fill_n(rows.x, rows.variables * rows.width, 0.0);
  for (size_t i = 0; i < rows.variables; ++i) rows.x[i * rows.width] = at.x[i];
}

const MachineCode* Series::machine_code(const int32_t* modes, size_t order) {
  if (combinations_.empty() || order + 1 != stride_) return nullptr;
  size_t index = 0;
  for (size_t i = 0; i < mode_counts_.size(); ++i) index = index * mode_counts_[i] + modes[i];
  Combination& combination = combinations_[index];
  if (combination.calls <= calls_before_compiling && combination.calls++ == calls_before_compiling) {
    combination.code = compile_series(plan_, current_, order);
    compiled_count_ += combination.code ? 1 : 0;
  }
  return combination.code ? &combination.code : nullptr;
}

void Series::write_guards(const Rows& rows, double* z) {
  const std::vector<SeriesPlan::Guard>& common = plan_.blocks[0].guards;
  const auto applies = [&](const SeriesPlan::Guard& guard) { return rows.slots[guard.condition] == 1; };
  if (common.size() < guard_count_ || !std::all_of(common.begin(), common.end(), applies)) {
    std::fill_n(z, guard_count_ * rows.width, 0.0);
    for (size_t i = 0; i < guard_count_; ++i) z[i * rows.width] = 1;
  }
  for (const SeriesPlan::Block* block : current_) {
    for (const SeriesPlan::Guard& guard : block->guards) {
      if (!applies(guard)) continue;
      std::copy_n(rows.row(guard.row), rows.width, z + guard.target * rows.width);
      z[guard.target * rows.width] = rows.slots[guard.value];
    }
  }
}

}  // namespace saltus::expressions
