// Finds the changes to a model that can have no effect, which are most often slips of spelling.
#pragma once

#include <functional>

#include "model/error.hpp"

namespace saltus::model {

// A warning for each parameter or state that `assign` changed or added and that nothing uses.
// `is_used` is given the value under its name.
std::vector<Warning> unused_assignments(const Value& document,
                                        const std::function<bool(const Value&)>& is_used);

}  // namespace saltus::model
