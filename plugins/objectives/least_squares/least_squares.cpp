// f(x) = |A x - b|^2
#include "linear_algebra/factorisations.hpp"
#include "linear_algebra/krylov.hpp"
#include "regression/regression.hpp"

namespace saltus::optimisation {
namespace {

class LeastSquares : public Regression {
 public:
  using Regression::Regression;

  void prepare() override {
    Regression::prepare();
    const double column_ratio = column_condition(0);
    if (is_small(A)) factorise();
    warn_if_hopeless(reduction_ ? extremes().greatest / extremes().least : column_ratio);
    // An iteration would take the smallest columns for zero, and give a wrong mu and f*.
    out_of_reach_ = !reduction_ && column_ratio >= 1 / negligible;
    twice_transposed_ = A.transposed(2);
    residual_.resize(A.rows());
    image_.resize(A.rows());
    pull_.resize(dimension());
    twice_transposed_.multiply(b, pull_);
    if (reduction_ && square(dimension()) <= 2.0 * A.entries()) form_hessian();
  }

  double value(In x) override { return square(residual(x)) + rest_; }
  void gradient(In x, Out g) override {
    if (!hessian_) return twice_transposed_.multiply(residual(x), g);
    hessian_->multiply(x, g);
    assign(g, [&](size_t i) { return g[i] - pull_[i]; });
  }
  void hessian_product(In /*x*/, In v, Out product) override {
    if (hessian_) return hessian_->multiply(v, product);
    A.multiply(v, image_);
    twice_transposed_.multiply(image_, product);
  }
  double curvature(In /*x*/, In v) override {
    A.multiply(v, image_);
    return 2 * square(image_);
  }

  // The best residual is orthogonal to the range of A, so the gap is the squared distance from it.
  double gap(In x) override {
    if (!has_minimum()) return unknown;
    const In r = residual(x);
    assign(image_, [&](size_t i) { return r[i] - best_residual_[i]; });
    return square(image_);
  }

  double constant(std::string_view name) override {
    if (name == "L") return reduction_ ? 2 * extremes().greatest : spectrum().greatest();
    if (name == "mu" && out_of_reach_) return unknown;
    if (name == "mu") return reduction_ ? 2 * extremes().least : spectrum().least_nonzero();
    if (name == "f_star") return has_minimum() ? square(best_residual_) + rest_ : unknown;
    return name == "ell" || name == "H" ? 0 : unknown;
  }

 private:
  // The triangular factor stands in for A, unless A is so sparse that its own products cost less.
  void factorise() {
    reduction_ = reduce(A, b);
    if (reduction_->rank == 0 || reduction_->R.size() > 4 * A.entries()) return;
    A = Matrix(reduction_->rank, A.columns(), {reduction_->R}, host()->threads);
    b = reduction_->c;
    rest_ = reduction_->rest;
    best_residual_.assign(A.rows(), 0);
    solved_ = true;
  }

  // With few unknowns, one product with 2 A^T A costs less than two with A.
  void form_hessian() {
    const size_t n = dimension();
    Numbers H(n * n), unit(n);
    for (size_t k = 0; k < n; ++k) {
      unit[k] = 1;
      hessian_product({}, unit, Out(H).subspan(k * n, n));
      unit[k] = 0;
    }
    hessian_ = Matrix(n, n, {std::move(H)}, host()->threads);
  }

  In residual(In x) {
    if (!point_.holds(x)) {
      A.multiply(x, residual_);
      assign(residual_, [&](size_t i) { return residual_[i] - b[i]; });
      point_.keep(x);
    }
    return residual_;
  }

  Symmetric products() {
    return {dimension(), 2 * A.entries(), [this](In v, Out product) { hessian_product({}, v, product); }};
  }
  Lanczos& spectrum() { return spectrum_ ? *spectrum_ : spectrum_.emplace(products()); }
  Extremes extremes() {
    return extremes_ ? *extremes_ : extremes_.emplace(squared_singular_values(*reduction_));
  }

  std::optional<Numbers> minimiser() {
    if (out_of_reach_) return std::nullopt;
    return reduction_ ? reduction_->minimiser : conjugate_gradients(products(), pull_);
  }

  bool has_minimum() {
    if (!std::exchange(solved_, true))
      if (const std::optional<Numbers> best = minimiser()) {
        const In r = residual(*best);
        best_residual_.assign(r.begin(), r.end());
      }
    return !best_residual_.empty();
  }

  Matrix twice_transposed_;
  std::optional<Matrix> hessian_;
  Numbers pull_;     // 2 A^T b
  double rest_ = 0;  // the part of f that the factorisation set aside
  Memo point_;
  Numbers residual_, image_, best_residual_;
  bool solved_ = false, out_of_reach_ = false;
  std::optional<Reduction> reduction_;
  std::optional<Extremes> extremes_;
  std::optional<Lanczos> spectrum_;
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::LeastSquares, "least_squares",
              "The objective |A x - b|^2, dense or sparse")
