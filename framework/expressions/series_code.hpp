// The recurrences of one combination of modes, unrolled into machine code.
#pragma once

#include "expressions/series_plan.hpp"

namespace saltus::expressions {

// Its arguments are the rows, the tape's slots and the variables' own rows. Each row has order + 1 entries.
MachineCode compile_series(const SeriesPlan& plan, std::span<const SeriesPlan::Block* const> current,
                           size_t order);

}  // namespace saltus::expressions
