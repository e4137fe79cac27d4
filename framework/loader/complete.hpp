// Settles the keys of a model that rest on its plugin's parameters and states.
#pragma once

#include "loader/instance.hpp"
#include "model/model.hpp"

namespace saltus::loader {

// Call it once the instance is prepared. It also warns of assignments that nothing uses.
void complete(model::Model& model, Context& context, Instance& instance,
              const std::vector<engine::Variable>& states);

// See Loaded::varied_size.
std::optional<double> size_of_varied(Instance& instance);

// In place of `complete` for an instance that was refused, so that a wrong expression is shown with the other
// mistakes.
void check_expressions(model::Model& model, Context& context, const Instance& instance);

}  // namespace saltus::loader
