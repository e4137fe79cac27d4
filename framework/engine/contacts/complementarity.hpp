// The box-constrained linear complementarity problem: find weights w, with r = offset + matrix w, such that
//
//   w[k] = 0 and r[k] >= 0,   or   w[k] is inside its bounds and r[k] = 0,   or   w[k] = 1 and r[k] <= 0,
//
// where the last applies only to a bounded weight. The matrix may be singular and need not be symmetric.
#pragma once

#include <span>
#include <vector>

namespace saltus::engine {

struct Weight {
  bool is_bounded = true;
  double value = 0;
  bool is_free = false;  // the free weights have a regular matrix, and the others are at a bound
};

// Lemke's method, from the corner of the box that is nearest to the given values. If that corner is a
// solution, it is the answer. The matrix is stored by columns, and r is right to `slack` of its row. It
// returns false if there is no solution on the path, which needs an unbounded weight.
bool solve_complementarity(std::span<const double> matrix, std::span<const double> offset, double slack,
                           std::span<Weight> weights);

}  // namespace saltus::engine
