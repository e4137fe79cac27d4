// Compiles the recurrences of some blocks, up to one order.
#pragma once

#include "expressions/series_packs.hpp"

namespace saltus::expressions {

// It has whichever of the two is the faster, or neither.
struct SeriesCode {
  // It takes the rows, the tape's slots and the variables' rows, which are order + 1 long. The rows come with
  // the time, and the variables with order 0.
  MachineCode of_rows;
  // As PackedSeries::expand wants it.
  MachineCode of_packs;
};

SeriesCode compile_series(const SeriesPlan& plan, size_t row_stride, const SeriesPacks& packs,
                          size_t pack_stride, std::span<const size_t> current, size_t order);

}  // namespace saltus::expressions
