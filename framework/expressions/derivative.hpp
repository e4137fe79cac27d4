// Exact derivatives, as further nodes of the graph. A branch has the derivative of the side that is taken.
#pragma once

#include <functional>

#include "expressions/graph.hpp"

namespace saltus::expressions {

// The slope of a smooth operation in one of its operands.
Id slope(Graph& graph, Id id, size_t operand);

// The derivatives in the direction in which each input changes at the rate that `seed` gives it. The seed is
// also asked about constants.
using Seed = std::function<Id(const Node& input)>;
std::vector<Id> derivatives(Graph& graph, std::span<const Id> roots, const Seed& seed);

// The derivatives with respect to one variable.
std::vector<Id> partial_derivatives(Graph& graph, std::span<const Id> roots, uint32_t variable);

// The derivatives in the direction that Inputs::dx and Inputs::dt will give.
std::vector<Id> directional_derivatives(Graph& graph, std::span<const Id> roots);

}  // namespace saltus::expressions
