#include "engine/contacts/linear.hpp"

#include <Eigen/LU>

namespace saltus::engine {

void solve_in_place(std::span<double> a, std::span<double> b, double slack) {
  const auto n = static_cast<Eigen::Index>(b.size());
  if (n == 1) b[0] = a[0] == 0 ? 0 : b[0] / a[0];
  if (n <= 1) return;
  Eigen::Map<Eigen::MatrixXd> matrix(a.data(), n, n);
  Eigen::VectorXd right(n), units(n);
  // Rows and columns have units of their own, which must not decide the rank.
  const auto unit = [](double largest) { return largest > 0 ? largest : 1; };
  for (Eigen::Index i = 0; i < n; ++i) {
    const double largest = unit(matrix.row(i).cwiseAbs().maxCoeff());
    matrix.row(i) /= largest;
    right[i] = b[i] / largest;
  }
  for (Eigen::Index k = 0; k < n; ++k) matrix.col(k) /= units[k] = unit(matrix.col(k).cwiseAbs().maxCoeff());
  Eigen::FullPivLU<Eigen::MatrixXd> factors(matrix);
  const Eigen::VectorXd solution = factors.setThreshold(slack).solve(right);
  for (Eigen::Index k = 0; k < n; ++k) b[k] = solution[k] / units[k];
}

}  // namespace saltus::engine
