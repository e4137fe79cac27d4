// x^T Q x / 2 + c^T x for symmetric Q, and its constants.
#pragma once

#include <string_view>

#include "linear_algebra/factorisations.hpp"
#include "linear_algebra/krylov.hpp"

namespace saltus::optimisation {

class QuadraticForm {
 public:
  QuadraticForm(Matrix Q, Numbers c)
      : Q_(std::move(Q)), c_(std::move(c)), offset_(c_.size()), image_(c_.size()) {}
  QuadraticForm(const QuadraticForm&) = delete;
  QuadraticForm& operator=(const QuadraticForm&) = delete;

  double value(In x) { return curvature(x) / 2 + dot(c_, x); }
  void gradient(In x, Out g) const {
    Q_.multiply(x, g);
    assign(g, [&](size_t i) { return g[i] + c_[i]; });
  }
  void hessian_product(In v, Out product) const { Q_.multiply(v, product); }
  double curvature(In v) {
    Q_.multiply(v, image_);
    return dot(v, image_);
  }
  // As Objective's.
  double gap(In x);
  double constant(std::string_view name);
  // Of the greatest to the least curvature along an axis. If Q is definite, L / mu is at least this.
  double diagonal_ratio() const;

 private:
  Symmetric products() const;
  const Eigensystem& exact() { return exact_ ? *exact_ : exact_.emplace(eigensystem(Q_)); }
  Lanczos& estimated() { return estimated_ ? *estimated_ : estimated_.emplace(products()); }
  double least() { return is_small(Q_) ? exact().values.front() : estimated().least(); }
  double least_nonzero();
  const std::optional<Numbers>& minimiser();

  Matrix Q_;
  Numbers c_, offset_, image_;
  std::optional<Eigensystem> exact_;
  std::optional<Lanczos> estimated_;
  bool solved_ = false;
  std::optional<Numbers> minimiser_;
};

}  // namespace saltus::optimisation
