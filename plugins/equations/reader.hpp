// The sections of a model file to a Model.
#pragma once

#include "equations/symbols.hpp"

namespace saltus::equations {

// Adds the modes, flows and jumps. The model is of no use if the document then has mistakes.
void read_model(Document& document, const Components& components, Symbols& symbols, Model& model);

}  // namespace saltus::equations
