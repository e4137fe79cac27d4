// The settings that a prepared plugin offers, through SALTUS_DEFAULTS, for a model that leaves them out.
#pragma once

#include "loader/instance.hpp"
#include "model/model.hpp"

namespace saltus::loader {

// The start, the end and rtol. Refuses a run that still has no end.
void use_default_experiment(model::Model& model, Context& context, Instance& instance);

// Scales atol for each element of the states, unless the model gives one for each. The plugin has started.
void use_nominals(model::Model& model, Instance& instance, size_t elements);

}  // namespace saltus::loader
