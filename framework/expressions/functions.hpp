// The built-in functions.
#pragma once

#include <optional>
#include <string_view>

#include "expressions/arrays.hpp"

namespace saltus::expressions {

using Arguments = std::span<const Expression>;

// The result is unknown if an argument is. There is none if no function has this name. Throws BadOperands.
std::optional<Expression> call_built_in(Graph& graph, std::string_view name, Arguments arguments);
std::vector<std::string_view> built_in_names();

// Throws BadOperands unless there are from `least` to `most` arguments.
void check_count(std::string_view name, Arguments arguments, size_t least, size_t most);
// A length, or a number of rows and one of columns, as `zeros` takes them.
Shape shape_from(const Graph& graph, Arguments lengths);
Expression sum_of_squares(Graph& graph, const Expression& array);
// v / |v|, and 0 where v is 0.
Expression direction_of(Graph& graph, const Expression& v);

}  // namespace saltus::expressions
