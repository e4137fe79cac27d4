// The sections of a model file to a Model.
#pragma once

#include "equations/components.hpp"
#include "equations/model.hpp"

namespace saltus::equations {

// The result is of no use if the document then has mistakes.
Model read_model(Document& document, const Sections& sections);

}  // namespace saltus::equations
