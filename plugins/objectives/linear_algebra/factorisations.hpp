// Direct methods, for matrices small enough to factorise.
#pragma once

#include <optional>

#include "linear_algebra/matrix.hpp"

namespace saltus::optimisation {

bool is_small(const Matrix& A);

// |A x - b|^2 = |R x - c|^2 + rest, where R has as many rows as A has rank.
struct Reduction {
  size_t rank = 0;
  Numbers R, c;  // R by rows
  double rest = 0;
  Numbers minimiser;
};
Reduction reduce(const Matrix& A, In b);

// The greatest and least eigenvalue of R R^T, for R of full row rank. The least is accurate however small.
struct Extremes {
  double least, greatest;
};
Extremes squared_singular_values(const Reduction& reduction);

// Of a symmetric matrix. The values ascend, and those that are zero to rounding are exactly zero.
struct Eigensystem {
  Numbers values;
  Numbers vectors;  // one after another
};
Eigensystem eigensystem(const Matrix& Q);
// The shortest x with Q x = b, if there is one.
std::optional<Numbers> solve(const Eigensystem& Q, In b);

}  // namespace saltus::optimisation
