// A dense linear solve, kept apart so that only one file includes Eigen.
#pragma once

#include <span>

namespace saltus::engine {

// Overwrites b with the solution of A x = b, and A, stored by columns, with its factors.
void solve_in_place(std::span<double> a, std::span<double> b);

}  // namespace saltus::engine
