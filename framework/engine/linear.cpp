#include "engine/linear.hpp"

#include <Eigen/LU>

namespace saltus::engine {

void solve_in_place(std::span<double> a, std::span<double> b) {
  const auto n = static_cast<Eigen::Index>(b.size());
  if (n == 1) {
    b[0] /= a[0];
    return;
  }
  Eigen::Map<Eigen::MatrixXd> matrix(a.data(), n, n);
  Eigen::Map<Eigen::VectorXd> vector(b.data(), n);
  const Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>> factors(matrix);
  vector = factors.solve(vector).eval();
}

}  // namespace saltus::engine
