// SpaceEx models as saltus models. docs/spaceex.md says what is covered, chosen and refused.
#pragma once

#include "model/value.hpp"

namespace saltus::import {

// The text of a model file. Throws model::InputError. Any text is safe to pass: time and memory are bounded.
// Warnings are comments in it, and are also added to `warnings`, with their places.
std::string spaceex_to_yaml(model::Source xml, model::Source configuration,
                            std::vector<std::string>* warnings = nullptr);

}  // namespace saltus::import
