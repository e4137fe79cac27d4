// A dense linear solve, kept apart so that only one file includes Eigen.
#pragma once

#include <span>

namespace saltus::engine {

// Overwrites b with a solution of A x = b, and spoils A, which is stored by columns. Equations that depend on
// others to within `slack` are left out, and as many unknowns are 0.
void solve_in_place(std::span<double> a, std::span<double> b, double slack);

}  // namespace saltus::engine
