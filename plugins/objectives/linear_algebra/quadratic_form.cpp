#include "linear_algebra/quadratic_form.hpp"

#include <saltus/instance.hpp>

namespace saltus::optimisation {

double QuadraticForm::gap(In x) {
  if (!minimiser()) return unknown;
  assign(offset_, [&, best = In(*minimiser())](size_t i) { return x[i] - best[i]; });
  return std::max(curvature(offset_) / 2, 0.0);
}

double QuadraticForm::constant(std::string_view name) {
  if (name == "L") return std::max(is_small(Q_) ? exact().values.back() : estimated().greatest(), 0.0);
  if (name == "ell") return least() >= 0 ? 0 : -least();
  if (name == "mu") return minimiser() ? least_nonzero() : unknown;
  if (name == "f_star") return minimiser() ? value(*minimiser()) : unknown;
  return name == "H" ? 0 : unknown;
}

Symmetric QuadraticForm::products() const {
  return {Q_.rows(), Q_.entries(), [this](In v, Out product) { Q_.multiply(v, product); }};
}

double QuadraticForm::least_nonzero() {
  if (!is_small(Q_)) return estimated().least_nonzero();
  const Numbers& values = exact().values;
  const auto first = std::upper_bound(values.begin(), values.end(), 0.0);
  return first == values.end() ? unknown : *first;
}

double QuadraticForm::diagonal_ratio() const {
  Numbers diagonal(Q_.rows());
  for (size_t row = 0; row < Q_.rows(); ++row)
    Q_.for_each_in(row, [&](size_t column, double value) { diagonal[row] += column == row ? value : 0; });
  return spread(diagonal);
}

// There is none if f falls for ever along a direction of negative or zero curvature. It is not known if a
// variable's curvature is lost beside another's.
const std::optional<Numbers>& QuadraticForm::minimiser() {
  if (!std::exchange(solved_, true) && diagonal_ratio() < 1 / negligible && least() >= 0) {
    minimiser_ = is_small(Q_) ? solve(exact(), c_) : conjugate_gradients(products(), c_);
    if (minimiser_) assign(*minimiser_, [&](size_t i) { return -(*minimiser_)[i]; });
  }
  return minimiser_;
}

}  // namespace saltus::optimisation
