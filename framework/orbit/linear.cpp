#include "orbit/linear.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <stdexcept>

namespace saltus::orbit {

std::vector<double> least_squares(std::span<const double> matrix, std::span<const double> right) {
  constexpr double singular = 1e-9;  // the error of a Jacobian whose resets are differenced
  const auto n = std::ssize(right);
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(n, n);
  factors.setThreshold(singular);
  factors.compute(Eigen::MatrixXd(Eigen::Map<const Eigen::MatrixXd>(matrix.data(), n, n)));
  const Eigen::VectorXd x =
      factors.solve(Eigen::VectorXd(Eigen::Map<const Eigen::VectorXd>(right.data(), n)));
  return {x.begin(), x.end()};
}

std::vector<std::complex<double>> eigenvalues(std::span<const double> matrix, size_t size) {
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(
      Eigen::MatrixXd(Eigen::Map<const Eigen::MatrixXd>(matrix.data(), n, n)), false);
  if (solver.info() != Eigen::Success) throw std::runtime_error("the multipliers could not be computed");
  std::vector<std::complex<double>> all(solver.eigenvalues().begin(), solver.eigenvalues().end());
  std::sort(all.begin(), all.end(), [](std::complex<double> a, std::complex<double> b) {
    return std::pair(std::abs(a), a.imag()) > std::pair(std::abs(b), b.imag());
  });
  return all;
}

}  // namespace saltus::orbit
