// `solver.atol`, where it is given for each state.
#pragma once

#include "engine/layout.hpp"
#include "model/error.hpp"

namespace saltus::model {

// One tolerance for each element of the states. `given` is a list of them all, or a map from states to
// numbers, and an element that the map leaves out gets `otherwise`.
std::vector<double> read_state_tolerances(const Value& given, std::span<const engine::Variable> states,
                                          double otherwise, Mistakes& mistakes);

}  // namespace saltus::model
