// Which variables each assignment depends on.
#pragma once

#include "expressions/arrays.hpp"
#include "expressions/program.hpp"

namespace saltus::expressions {

// The entries of the Jacobian that can differ from zero in some mode. Row i is that of the target i. The
// pattern is empty if it is too dense to be worth keeping.
Pattern jacobian_pattern(const Graph& graph, std::vector<Assignment> assignments, size_t rows);

}  // namespace saltus::expressions
