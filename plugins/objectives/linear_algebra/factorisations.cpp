#include "linear_algebra/factorisations.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <limits>

namespace saltus::optimisation {
namespace {

using Dense = Eigen::MatrixXd;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

// Eigen stores by columns, so it sees numbers given by rows as the transpose.
Dense transpose_of(const Numbers& by_rows, size_t rows, size_t columns) {
  return Eigen::Map<const Dense>(by_rows.data(), static_cast<Eigen::Index>(columns),
                                 static_cast<Eigen::Index>(rows));
}

// The greatest eigenvalue of M^T M.
double squared_norm(const Dense& M) {
  const Dense gram = M.transpose().lazyProduct(M);
  return Eigen::SelfAdjointEigenSolver<Dense>(gram, Eigen::EigenvaluesOnly).eigenvalues().maxCoeff();
}

// x <- T^-1 x for the upper triangle T in the corner of `factors`.
void back_substitute(const Dense& factors, Eigen::Index size, double* x) {
  for (Eigen::Index k = size - 1; k >= 0; --k) {
    x[k] /= factors(k, k);
    for (Eigen::Index i = 0; i < k; ++i) x[i] -= factors(i, k) * x[k];
  }
}

}  // namespace

bool is_small(const Matrix& A) {
  const size_t side = std::min(A.rows(), A.columns()), elements = A.rows() * A.columns();
  return side <= 500 && (!A.is_sparse() || elements * side <= 500'000'000);
}

Reduction reduce(const Matrix& A, In b) {
  const auto m = static_cast<Eigen::Index>(A.rows()), n = static_cast<Eigen::Index>(A.columns());
  // The rank must not depend on the units of a column. Powers of two change no digit.
  Dense balanced = transpose_of(A.dense(), m, n).transpose();
  Numbers unit(n, 1);
  for (Eigen::Index k = 0; k < n; ++k) {
    if (const double size = balanced.col(k).cwiseAbs().maxCoeff(); std::isnormal(size))
      unit[k] = std::ldexp(1.0, std::ilogb(size));
    balanced.col(k) /= unit[k];
  }
  Eigen::ColPivHouseholderQR<Dense> qr(balanced);
  qr.setThreshold(epsilon * static_cast<double>(std::max({m, n, Eigen::Index{16}})));
  const Eigen::Index rank = qr.rank();
  const Dense& factors = qr.matrixQR();

  // c = Q^T b, one reflection at a time.
  Numbers c(b.begin(), b.end());
  for (Eigen::Index k = 0; k < rank; ++k) {
    const In tail(factors.data() + k * m + k + 1, m - k - 1);
    const Out below = Out(c).subspan(k + 1);
    const double amount = qr.hCoeffs()[k] * (c[k] + dot(tail, below));
    c[k] -= amount;
    assign(below, [&](size_t i) { return below[i] - amount * tail[i]; });
  }

  Reduction result{static_cast<size_t>(rank), Numbers(rank * n), Numbers(c.begin(), c.begin() + rank),
                   square(In(c).subspan(rank)), Numbers(n)};
  back_substitute(factors, rank, c.data());
  const auto& order = qr.colsPermutation().indices();
  for (Eigen::Index i = 0; i < rank; ++i) {
    result.minimiser[order[i]] = c[i] / unit[order[i]];
    for (Eigen::Index k = i; k < n; ++k) result.R[i * n + order[k]] = factors(i, k) * unit[order[k]];
  }
  return result;
}

Extremes squared_singular_values(const Reduction& reduction) {
  if (reduction.rank == 0) return {std::numeric_limits<double>::quiet_NaN(), 0};
  const auto rank = static_cast<Eigen::Index>(reduction.rank);
  const Dense tall = transpose_of(reduction.R, reduction.rank, reduction.minimiser.size());
  // The least singular value of a triangle is the reciprocal of the greatest of its inverse.
  const Eigen::ColPivHouseholderQR<Dense> qr(tall);
  Dense inverse = Dense::Identity(rank, rank);
  for (Eigen::Index k = 0; k < rank; ++k) back_substitute(qr.matrixQR(), k + 1, &inverse(0, k));
  return {1 / squared_norm(inverse), squared_norm(tall)};
}

Eigensystem eigensystem(const Matrix& Q) {
  const size_t n = Q.rows();
  const Eigen::SelfAdjointEigenSolver<Dense> solver(transpose_of(Q.dense(), n, n));
  const double *values = solver.eigenvalues().data(), *vectors = solver.eigenvectors().data();
  Eigensystem result{{values, values + n}, {vectors, vectors + n * n}};
  const double noise =
      epsilon * static_cast<double>(std::max<size_t>(n, 16)) * std::max(-values[0], values[n - 1]);
  for (double& value : result.values)
    if (std::abs(value) <= noise) value = 0;
  return result;
}

std::optional<Numbers> solve(const Eigensystem& Q, In b) {
  Numbers x(b.size());
  for (size_t k = 0; k < b.size(); ++k) {
    const In vector = In(Q.vectors).subspan(k * b.size(), b.size());
    const double part = dot(vector, b);
    if (Q.values[k] != 0)
      assign(x, [&](size_t i) { return x[i] + part / Q.values[k] * vector[i]; });
    else if (std::abs(part) > 1e-12 * norm(b))
      return std::nullopt;
  }
  return x;
}

}  // namespace saltus::optimisation
