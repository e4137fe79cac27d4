// SBML models as saltus models. docs/sbml.md says what is covered and what is refused.
#pragma once

#include "import/sbml/document.hpp"

namespace saltus::import::sbml {

// The text of a model file. Throws InputError.
std::string translate(Document& document);

}  // namespace saltus::import::sbml
