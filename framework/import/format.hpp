// Tells the formats apart by their content.
#pragma once

#include "model/value.hpp"

namespace saltus::import {

enum class Format { spaceex, sbml };

// Throws model::InputError if the text is not XML, is nested too deeply to read safely, or is of neither.
Format format_of(const model::Source& xml);

}  // namespace saltus::import
