#include "expressions/series.hpp"

#include <algorithm>
#include <cstring>

namespace saltus::expressions {
namespace {

constexpr size_t most_combinations = 64;

// Four numbers at a time, since a row is too short to pay for a call.
void copy_row(const double* from, size_t width, double* to) {
  size_t k = 0;
  for (; k + 4 <= width; k += 4) {
    std::memcpy(to + k, from + k, 4 * sizeof(double));
    asm("");  // keeps this a loop
  }
  for (; k < width; ++k) to[k] = from[k];
}

}  // namespace

Series::Series(Graph& graph, size_t variables, std::span<const Assignment> flows, size_t guard_count,
               std::span<const Assignment> guards, std::span<const uint32_t> mode_counts)
    : plan_(graph, variables, flows, guards, mode_counts),
      packed_(plan_),
      guard_count_(guard_count),
      mode_counts_(mode_counts.begin(), mode_counts.end()) {
  for (const uint32_t modes : mode_counts)
    combinations_ = std::min(combinations_ * modes, most_combinations + 1);
  current_.reserve(mode_counts.size() + 1);
  current_.push_back(0);
}

template <class WriteRow>
void Series::write_guards(const double* x, size_t width, double* z, WriteRow write_row) const {
  const double* const slots = plan_.tape.slots().data();
  const std::vector<SeriesPlan::Guard>& common = plan_.blocks[0].guards;
  const auto applies = [&](const SeriesPlan::Guard& guard) { return slots[guard.condition] == 1; };
  if (common.size() < guard_count_ || !std::all_of(common.begin(), common.end(), applies)) {
    std::fill_n(z, guard_count_ * width, 0.0);
    for (size_t i = 0; i < guard_count_; ++i) z[i * width] = 1;
  }
  for (const size_t block : current_) {
    for (const SeriesPlan::Guard& guard : plan_.blocks[block].guards) {
      if (!applies(guard)) continue;
      double* const out = z + guard.target * width;
      if (const uint32_t variable = guard.row - first_variable_row; variable < plan_.variables)
        copy_row(x + variable * width, width, out);
      else
        write_row(guard.row, out);
      out[0] = slots[guard.value];
    }
  }
}

void Series::expand(const Inputs& at, double unit, size_t order, double* x, double* z) {
  if (order >= orders_) resize(order);
  if (plan_.tape.program().depends_on_modes()) {
    current_.clear();
    plan_.tape.program().for_current_blocks(at.modes, [&](size_t i) { current_.push_back(i); });
  }
  plan_.tape.run(at, nullptr);
  if (const SeriesCode& code = code_for(at.modes, order); code.of_rows) {
    expand_rows(at, unit, order, code.of_rows, x);
    write_guards(x, order + 1, z,
                 [&](uint32_t row, double* out) { copy_row(&rows_[row * orders_], order + 1, out); });
  } else {
    packed_.expand(plan_, current_, at, unit, order, code.of_packs, x);
    write_guards(x, order + 1, z, [&](uint32_t row, double* out) { packed_.write_row(row, order, out); });
  }
}

void Series::resize(size_t order) {
  orders_ = std::max<size_t>(order, 1) + 1;
  packed_.resize(orders_ - 1);
  rows_.clear();
  if (combinations_ <= most_combinations) versions_.assign(combinations_ * orders_, {});
}

void Series::expand_rows(const Inputs& at, double unit, size_t order, const MachineCode& code, double* x) {
  if (rows_.empty()) {
    rows_.resize(plan_.rows * orders_);
    for (size_t k = 0; k < orders_; ++k) {
      rows_[order_row * orders_ + k] = static_cast<double>(k);
      rows_[inverse_row * orders_ + k] = 1 / static_cast<double>(k + 1);
    }
  }
  rows_[time_row * orders_] = at.t;
  rows_[time_row * orders_ + 1] = unit;
  if (!plan_.moves_all(current_)) std::fill_n(x, plan_.variables * (order + 1), 0.0);
  for (size_t i = 0; i < plan_.variables; ++i) x[i * (order + 1)] = at.x[i];
  code.run(rows_.data(), plan_.tape.slots().data(), x);
}

const SeriesCode& Series::code_for(const int32_t* modes, size_t order) {
  if (versions_.empty() || order == 0) return interpreted_;
  size_t index = 0;
  for (size_t i = 0; i < mode_counts_.size(); ++i) index = index * mode_counts_[i] + modes[i];
  Version& version = versions_[index * orders_ + order];
  if (version.calls <= calls_before_compiling && version.calls++ == calls_before_compiling) {
    version.code = compile_series(plan_, orders_, packed_.packs(), packed_.stride(), current_, order);
    compiled_count_ += version.code.of_rows || version.code.of_packs ? 1 : 0;
  }
  return version.code;
}

}  // namespace saltus::expressions
