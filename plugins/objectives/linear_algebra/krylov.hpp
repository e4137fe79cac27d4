// Iterative methods for a large symmetric matrix that is known by its products. Their work is limited: an
// answer that they cannot reach within it is reported as unknown.
#pragma once

#include <saltus/vectors.hpp>

#include <functional>
#include <optional>

namespace saltus::optimisation {

// An eigenvalue smaller than this part of the norm cannot be told from zero.
inline constexpr double negligible = 1e-13;

struct Symmetric {
  size_t size = 0;
  size_t cost = 0;  // of one product, in matrix entries
  std::function<void(In x, Out y)> multiply;
};

// The most products that one answer may take. It counts work, not time, so every machine gives the same.
size_t iteration_limit(const Symmetric& M);

// Solves M x = b, for positive semidefinite M, until the residual is within `tolerance` of |b|.
std::optional<Numbers> conjugate_gradients(const Symmetric& M, In b, double tolerance = 1e-13);

// Extreme eigenvalues by the Lanczos iteration, which keeps three vectors and goes only as far as is asked.
// Each is good to ten digits while that is cheap and otherwise to three, and is moved outwards by its error
// bound. NaN if unknown.
class Lanczos {
 public:
  explicit Lanczos(Symmetric M);

  double greatest();
  // Exactly 0 if it is 0 to rounding.
  double least();
  // For a positive semidefinite matrix.
  double least_nonzero();

 private:
  // An eigenvalue of the tridiagonal matrix, and a bound on its distance from one of M.
  struct Ritz {
    double value, error;
  };

  void step();
  size_t count_below(double value) const;
  Ritz ritz(size_t index) const;
  bool is_accurate(Ritz estimate) const;
  bool is_zero(Ritz estimate) const;
  double iterate(const std::function<std::optional<double>()>& answer);

  Symmetric M_;
  Numbers previous_, current_, next_;
  Numbers diagonal_, coupling_;  // coupling_[k] joins rows k and k + 1
  double scale_ = 0;             // at least the norm of the tridiagonal matrix
  bool exhausted_ = false;       // the vectors span an invariant subspace
};

}  // namespace saltus::optimisation
