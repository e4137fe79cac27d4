// Exact derivatives, as further nodes of the graph. A branch has the derivative of the side that is taken.
#pragma once

#include <functional>

#include "expressions/graph.hpp"

namespace saltus::expressions {

// The slope of a smooth operation in one of its operands. `id` is the operation's value.
Id slope(Graph& graph, const Node& node, Id id, size_t operand);
inline Id slope(Graph& graph, Id id, size_t operand) { return slope(graph, graph[id], id, operand); }
// The change of any operation, from those of its operands.
Id tangent(Graph& graph, const Node& node, Id id, std::array<Id, 3> changes);

// The derivatives in the direction in which each input changes at the rate that `seed` gives it. The seed is
// also asked about constants.
using Seed = std::function<Id(const Node& input)>;
std::vector<Id> derivatives(Graph& graph, std::span<const Id> roots, const Seed& seed);

// The derivatives with respect to one variable.
std::vector<Id> partial_derivatives(Graph& graph, std::span<const Id> roots, uint32_t variable);

// The derivatives in the direction that Inputs::dx and Inputs::dt will give, and in which the constants may
// change by their slopes.
std::vector<Id> directional_derivatives(Graph& graph, std::span<const Id> roots, bool with_slopes = false);

}  // namespace saltus::expressions
