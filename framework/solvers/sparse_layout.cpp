#include "solvers/sparse_layout.hpp"

#include <algorithm>
#include <numeric>

namespace saltus::solvers {
namespace {

template <class Visit>
void for_each_in_row(Pattern pattern, size_t row, Visit visit) {
  visit(row);
  for (int32_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
    if (const auto column = static_cast<size_t>(pattern.columns[k]); column != row) visit(column);
}

}  // namespace

std::optional<SparseLayout> SparseLayout::of(Pattern pattern, size_t size, size_t most_groups) {
  if (pattern.row_starts == nullptr) return std::nullopt;
  SparseLayout layout{std::vector<size_t>(size + 1)};
  std::vector<size_t>& starts = layout.column_starts;
  for (size_t row = 0; row < size; ++row) {
    if (static_cast<size_t>(pattern.row_starts[row + 1] - pattern.row_starts[row]) > most_groups)
      return std::nullopt;
    for_each_in_row(pattern, row, [&](size_t column) {
      ++starts[column + 1];
      size_t& width = row > column ? layout.below : layout.above;
      width = std::max(width, std::max(row, column) - std::min(row, column));
    });
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  layout.rows.resize(starts.back());
  std::vector<size_t> next = starts;
  for (size_t row = 0; row < size; ++row)
    for_each_in_row(pattern, row, [&](size_t column) { layout.rows[next[column]++] = row; });

  // Each column joins the first group that has none of its neighbours.
  std::vector<size_t> group_of(size), barred_for(most_groups, size);
  for (size_t column = 0; column < size; ++column) {
    for (size_t k = starts[column]; k < starts[column + 1]; ++k)
      for_each_in_row(pattern, layout.rows[k], [&](size_t other) {
        if (other < column) barred_for[group_of[other]] = column;
      });
    size_t group = 0;
    while (group < most_groups && barred_for[group] == column) ++group;
    if (group == most_groups) return std::nullopt;
    layout.groups.resize(std::max(layout.groups.size(), group + 1));
    layout.groups[group_of[column] = group].push_back(column);
  }
  return layout;
}

}  // namespace saltus::solvers
