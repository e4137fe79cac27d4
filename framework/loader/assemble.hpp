// The steps from a prepared instance to a System. Each refuses what is wrong through the context.
#pragma once

#include "engine/system.hpp"
#include "loader/instance.hpp"

namespace saltus::loader {

// Takes over the instance's declarations, checks them, and looks up its extensions.
engine::System assemble(Instance& instance);

// The declared defaults, overlaid with the model's `initial` if there is one.
std::vector<double> read_initial(Context& context, const model::Value* initial,
                                 const std::vector<engine::Variable>& states,
                                 const std::vector<double>& defaults);

// Lets the plugin complete the initial state, and refuses one that it leaves incomplete at `place`.
void start(Context& context, Instance& instance, engine::System& system, double t, const model::Place& place);

}  // namespace saltus::loader
