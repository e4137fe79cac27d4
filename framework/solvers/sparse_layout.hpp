// The entries of a sparse Newton matrix, and the groups of columns that one product with the Jacobian gives.
#pragma once

#include <optional>

#include "solvers/stepper.hpp"

namespace saltus::solvers {

struct SparseLayout {
  // Compressed columns with ascending rows. The diagonal is always among them.
  std::vector<size_t> column_starts, rows;
  size_t below = 0, above = 0;              // the half-widths of the band that holds them
  std::vector<std::vector<size_t>> groups;  // of columns that share no row (Curtis, Powell and Reid)

  // Nothing if the pattern is unknown, or would need more groups than this.
  static std::optional<SparseLayout> of(Pattern whole, size_t size, size_t most_groups);
};

}  // namespace saltus::solvers
