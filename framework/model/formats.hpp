// The readers of data files, for this module's own use. Each throws InputError.
#pragma once

#include "model/data.hpp"

namespace saltus::model {

using Text = std::shared_ptr<const Source>;

// Tells the format from the content.
Matrix parse_matrix(std::string bytes, const std::string& name);

Matrix parse_table(const Text& source);

}  // namespace saltus::model
