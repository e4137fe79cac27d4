// Writes out what a model left unsaid.
#pragma once

#include "loader/instance.hpp"
#include "model/model.hpp"

namespace saltus::loader {

// See Loaded::resolved. `objective` may be null.
model::Value resolve(const model::Model& model, const Context& context, const Instance& system,
                     const std::vector<engine::Variable>& states, const Instance* objective);

}  // namespace saltus::loader
