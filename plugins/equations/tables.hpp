// Makes the corners of tables into switches, with two guards for a table of any length.
//
// Two hidden states hold the rows at the ends of the current segment, one even and one odd. The signs of the
// argument's distances from those two rows pick the segment, among it and its neighbours. Once the argument
// has passed one row, a silent jump moves the other to the far side of it. That changes no value, and leaves
// the guard that is at zero alone.
#pragma once

#include "equations/model.hpp"

namespace saltus::equations {

// Resets and outputs keep their searches.
void track_table_rows(Model& model);

}  // namespace saltus::equations
