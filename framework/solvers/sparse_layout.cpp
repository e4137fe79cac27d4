#include "solvers/sparse_layout.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace saltus::solvers {
namespace {

template <class Visit>
void for_each_in_row(Pattern pattern, size_t row, Visit visit) {
  visit(row);
  for (int32_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
    if (const auto column = static_cast<size_t>(pattern.columns[k]); column != row) visit(column);
}

// A few rows that read nearly everything, as through a mean, keep only the states that read them back.
// Newton's method needs no more than the stiff part of the matrix.
std::optional<Pattern> thinned(Pattern pattern, size_t size, size_t longest, std::vector<int32_t>& row_starts,
                               std::vector<int32_t>& columns) {
  const auto row_of = [&](size_t row) {
    return std::span(pattern.columns + pattern.row_starts[row],
                     pattern.columns + pattern.row_starts[row + 1]);
  };
  size_t long_rows = 0;
  row_starts = {0};
  for (size_t row = 0; row < size; ++row) {
    const bool is_long = row_of(row).size() > longest;
    for (const int32_t column : row_of(row))
      if (!is_long ||
          std::ranges::binary_search(row_of(static_cast<size_t>(column)), static_cast<int32_t>(row)))
        columns.push_back(column);
    long_rows += is_long ? 1 : 0;
    if (long_rows > longest || columns.size() - static_cast<size_t>(row_starts.back()) > longest)
      return std::nullopt;
    row_starts.push_back(static_cast<int32_t>(columns.size()));
  }
  return Pattern{row_starts.data(), columns.data()};
}

}  // namespace

std::optional<SparseLayout> SparseLayout::of(Pattern whole, size_t size, size_t most_groups) {
  std::vector<int32_t> row_starts, columns;
  const std::optional<Pattern> kept =
      whole.row_starts != nullptr ? thinned(whole, size, most_groups, row_starts, columns) : std::nullopt;
  if (!kept) return std::nullopt;
  const Pattern pattern = *kept;
  SparseLayout layout{std::vector<size_t>(size + 1)};
  std::vector<size_t>& starts = layout.column_starts;
  for (size_t row = 0; row < size; ++row) {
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
