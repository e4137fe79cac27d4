// Eigen's conjugate gradients, on a matrix that is known by its products. Eigen starts no threads here.
#include <Eigen/IterativeLinearSolvers>

#include "linear_algebra/krylov.hpp"

namespace saltus::optimisation {
namespace {

struct NotDefinite {};

// Eigen does not look at the curvature along its directions, so the product does.
struct CheckedProduct {
  const Symmetric& M;
  mutable double stiffest = 0;

  Eigen::Index cols() const { return static_cast<Eigen::Index>(M.size); }
  Eigen::VectorXd operator*(const Eigen::VectorXd& v) const {
    Eigen::VectorXd product = Eigen::VectorXd::Zero(cols());
    const double length = v.squaredNorm();
    if (length == 0) return product;
    M.multiply({v.data(), M.size}, {product.data(), M.size});
    const double curvature = v.dot(product) / length;
    stiffest = std::max(stiffest, curvature);
    if (!(curvature > negligible * stiffest)) throw NotDefinite{};
    return product;
  }
};

}  // namespace

std::optional<Numbers> conjugate_gradients(const Symmetric& M, In b, double tolerance) try {
  const CheckedProduct product{M};
  const Eigen::VectorXd right = Eigen::Map<const Eigen::VectorXd>(b.data(), product.cols());
  Eigen::VectorXd x = Eigen::VectorXd::Zero(product.cols());
  auto iterations = static_cast<Eigen::Index>(iteration_limit(M));
  double error = tolerance;
  Eigen::internal::conjugate_gradient(product, right, x, Eigen::IdentityPreconditioner(), iterations, error);
  if (!(error <= tolerance)) return std::nullopt;
  return Numbers(x.begin(), x.end());
} catch (const NotDefinite&) {
  return std::nullopt;
}

}  // namespace saltus::optimisation
