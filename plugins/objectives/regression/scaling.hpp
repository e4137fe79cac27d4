// Standardised columns, and the way back to the units of the data.
#pragma once

#include <optional>

#include "linear_algebra/matrix.hpp"

namespace saltus::optimisation {

// Column k becomes (column - centre[k]) / unit[k], whose mean square is 1. Without a constant column, a shift
// would change the model, so nothing is centred. Nor is a column of a sparse matrix that is mostly empty:
// that would fill it, and its mean is small beside its spread anyway.
class Scaling {
 public:
  explicit Scaling(const Matrix& A);

  Matrix standardised(const Matrix& A, int threads) const;
  // The c with A c = standardised(A) x.
  void coefficients(In x, Out c) const;

 private:
  Numbers centre_, unit_;
  std::optional<size_t> intercept_;  // the last constant column that is not zero; its unit is that constant
};

}  // namespace saltus::optimisation
