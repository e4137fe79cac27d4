// A point of a set that equations and inequalities describe.
#pragma once

#include "import/spaceex/network.hpp"

namespace saltus::import {

// Gives the unknowns values that meet the constraints, near those that they have, and returns whether it
// found any. An unknown that is in no equation ends midway between its bounds, so a disc gives its centre.
// Every other variable that the constraints read must have a value.
bool find_feasible_point(Network& network, const std::vector<Formula>& constraints,
                         const std::set<std::string>& unknowns);

}  // namespace saltus::import
