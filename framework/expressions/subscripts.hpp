// What stands between the brackets of x[2], x[1:-1] or A[:, 0]. Functions here throw BadOperands.
#pragma once

#include <optional>

#include "expressions/arrays.hpp"

namespace saltus::expressions {

// An index, a vector of indices, or else a slice.
struct Subscript {
  std::optional<Expression> index;
  std::optional<Expression> start, stop, step;
};

// A negative index counts from the end.
size_t position(const Graph& graph, const Expression& index, size_t length);

// The result is unknown if the array or a part of a subscript is.
Expression subscripted(Graph& graph, const Expression& array, std::span<const Subscript> subscripts);

}  // namespace saltus::expressions
