// f(x) = x^T Q x / 2 + c^T x
#include <saltus/plugin.hpp>

#include "optimisation/factorisations.hpp"
#include "optimisation/krylov.hpp"

namespace saltus::optimisation {
namespace {

class Quadratic : public Objective {
 public:
  using Objective::Objective;

  void prepare() override {
    const size_t n = given_Q_.rows;
    if (n == 0 || given_Q_.columns != n)
      refuse("Q", "Q must be square, but it has " + std::to_string(n) + " rows and " +
                      std::to_string(given_Q_.columns) + " columns");
    if (given("c") && given_c_.size() != n)
      refuse("c", "c has " + std::to_string(given_c_.size()) + " entries, but Q has " + std::to_string(n) +
                      " rows");
    Q_ = Matrix(given_Q_, host()->threads).symmetric_part();
    c_.resize(n);
    copy(given_c_, c_);
    offset_.resize(n);
    image_.resize(n);
  }

  size_t dimension() override { return Q_.rows(); }
  double value(In x) override { return curvature(x, x) / 2 + dot(c_, x); }
  void gradient(In x, Out g) override {
    Q_.multiply(x, g);
    assign(g, [&](size_t i) { return g[i] + c_[i]; });
  }
  void hessian_product(In /*x*/, In v, Out product) override { Q_.multiply(v, product); }
  double curvature(In /*x*/, In v) override {
    Q_.multiply(v, image_);
    return dot(v, image_);
  }

  double gap(In x) override {
    if (!minimiser()) return unknown;
    assign(offset_, [&, best = In(*minimiser())](size_t i) { return x[i] - best[i]; });
    return std::max(curvature(x, offset_) / 2, 0.0);
  }

  double constant(std::string_view name) override {
    if (name == "L") return std::max(is_small(Q_) ? exact().values.back() : estimated().greatest(), 0.0);
    if (name == "ell") return least() >= 0 ? 0 : -least();
    if (name == "mu") return minimiser() ? least_nonzero() : unknown;
    if (name == "f_star") return minimiser() ? value(*minimiser()) : unknown;
    return name == "H" ? 0 : unknown;
  }

 private:
  Symmetric products() {
    return {dimension(), Q_.entries(), [this](In v, Out product) { Q_.multiply(v, product); }};
  }
  const Eigensystem& exact() { return exact_ ? *exact_ : exact_.emplace(eigensystem(Q_)); }
  Lanczos& estimated() { return estimated_ ? *estimated_ : estimated_.emplace(products()); }
  double least() { return is_small(Q_) ? exact().values.front() : estimated().least(); }
  double least_nonzero() {
    if (!is_small(Q_)) return estimated().least_nonzero();
    const auto first = std::upper_bound(exact().values.begin(), exact().values.end(), 0.0);
    return first == exact().values.end() ? unknown : *first;
  }

  // There is none if f falls for ever along a direction of negative or zero curvature.
  const std::optional<Numbers>& minimiser() {
    if (!std::exchange(solved_, true) && least() >= 0) {
      minimiser_ = is_small(Q_) ? solve(exact(), c_) : conjugate_gradients(products(), c_);
      if (minimiser_) assign(*minimiser_, [&](size_t i) { return -(*minimiser_)[i]; });
    }
    return minimiser_;
  }

  saltus_matrix given_Q_ = matrix("Q", "a square matrix, of which only the symmetric part matters", required);
  In given_c_ = vector("c", "the linear term; by default 0");
  Matrix Q_;
  Numbers c_, offset_, image_;
  std::optional<Eigensystem> exact_;
  std::optional<Lanczos> estimated_;
  bool solved_ = false;
  std::optional<Numbers> minimiser_;
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::Quadratic, "quadratic",
              "The objective x^T Q x / 2 + c^T x, dense or sparse")
