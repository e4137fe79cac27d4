// The YAML reader, for this module's own use.
#pragma once

#include "model/value.hpp"

namespace saltus::model {

// The document that runs from `start` to the end of its source. Throws InputError.
Value parse_yaml(const Place& start);

// Whether YAML reads this plain word as no value.
inline bool spells_nothing(std::string_view word) {
  return word.empty() || word == "~" || word == "null" || word == "Null" || word == "NULL";
}

}  // namespace saltus::model
