// f(x) = sum of loss(b_i <a_i, x>) + ridge |x|^2 / 2, with loss(z) = log(1 + exp(-z))
#include "linear_algebra/krylov.hpp"
#include "regression/regression.hpp"

namespace saltus::optimisation {
namespace {

// Neither takes the exponential of a positive number.
double loss(double z) { return std::max(-z, 0.0) + std::log1p(std::exp(-std::abs(z))); }
double slope(double z) {
  const double e = std::exp(-std::abs(z));
  return -(z > 0 ? e : 1) / (1 + e);
}

// How far the loss at z lies above its tangent at `from`, without cancellation where the two are near.
double above_tangent(double z, double from) {
  const double p = slope(std::abs(from)), step = from < 0 ? from - z : z - from;  // it is even in (z, from)
  if (std::abs(step) < 1) return std::log1p(-p * std::expm1(-step)) - p * step;
  return loss(std::abs(from) + step) - loss(std::abs(from)) - p * step;
}

class Logistic : public Regression {
 public:
  using Regression::Regression;

  void prepare() override {
    Regression::prepare();
    read_labels();
    warn_if_hopeless(column_condition(4 * ridge_));
    transposed_ = A.transposed();
    for (Numbers* each : {&margins_, &pulls_, &weights_, &image_}) each->resize(A.rows());
  }

  double value(In x) override {
    visit(x);
    return sum(A.rows(), [&](size_t i) { return loss(margins_[i]); }) + ridge_ * square(x) / 2;
  }
  void gradient(In x, Out g) override {
    visit(x);
    transposed_.multiply(pulls_, g);
    assign(g, [&](size_t i) { return g[i] + ridge_ * x[i]; });
  }
  void hessian_product(In x, In v, Out product) override {
    visit(x);
    A.multiply(v, image_);
    assign(image_, [&](size_t i) { return weights_[i] * image_[i]; });
    transposed_.multiply(image_, product);
    assign(product, [&](size_t i) { return product[i] + ridge_ * v[i]; });
  }
  double curvature(In x, In v) override {
    visit(x);
    A.multiply(v, image_);
    return sum(A.rows(), [&](size_t i) { return weights_[i] * square(image_[i]); }) + ridge_ * square(v);
  }

  // The tangents at the minimiser add up to the constant f*.
  double gap(In x) override {
    if (const double least = f_star(); best_.empty()) return value(x) - least;
    visit(x);
    return sum(A.rows(), [&](size_t i) { return above_tangent(margins_[i], best_margins_[i]); }) +
           ridge_ * square(distance(x, best_)) / 2;
  }

  // The second derivative of the loss is at most 1/4, and its third 1 / (6 sqrt 3).
  double constant(std::string_view name) override {
    if (name == "L") return squared_norm() / 4 + ridge_;
    if (name == "H") return squared_norm() * longest_row() / (6 * std::sqrt(3.0));
    if (name == "mu") return ridge_ > 0 ? ridge_ : unknown;
    if (name == "f_star") return f_star();
    return name == "ell" ? 0 : unknown;
  }

 private:
  void read_labels() {
    const bool signs = std::find(b.begin(), b.end(), -1.0) != b.end();
    for (size_t i = 0; i < b.size(); ++i) {
      if (b[i] != 1 && b[i] != (signs ? -1 : 0))
        refuse(source_of_b(), "the labels must be -1 and 1, or 0 and 1, but that of row " +
                                  std::to_string(i + 1) + " is " + text_of(b[i], 15));
      if (b[i] == 0) b[i] = -1;
    }
  }

  void visit(In x) {
    if (point_.holds(x)) return;
    A.multiply(x, margins_);
    for (size_t i = 0; i < A.rows(); ++i) {
      margins_[i] *= b[i];
      const double tail = -slope(std::abs(margins_[i]));
      pulls_[i] = -b[i] * (margins_[i] > 0 ? tail : 1 - tail);
      weights_[i] = tail * (1 - tail);
    }
    point_.keep(x);
  }

  double squared_norm() {
    const auto gram = [this](In v, Out product) {
      A.multiply(v, image_);
      transposed_.multiply(image_, product);
    };
    if (!squared_norm_) squared_norm_ = Lanczos({dimension(), 2 * A.entries(), gram}).greatest();
    return *squared_norm_;
  }

  double longest_row() const {
    double longest = 0;
    for (size_t row = 0; row < A.rows(); ++row) {
      double length = 0;
      A.for_each_in(row, [&](size_t /*column*/, double value) { length += square(value); });
      longest = std::max(longest, length);
    }
    return std::sqrt(longest);
  }

  double f_star() {
    return f_star_ ? *f_star_ : f_star_.emplace(ridge_ == 0 ? minimise_scaled() : minimise());
  }

  // Without a ridge the least value does not depend on the units of the columns, and only standardised ones
  // let Newton's method see that it has arrived.
  double minimise_scaled() {
    const Scaling scaling(A);
    Matrix other = scaling.standardised(A, host()->threads), other_transposed = other.transposed();
    const auto exchange = [&] {
      std::swap(A, other);
      std::swap(transposed_, other_transposed);
      point_.forget();
    };
    exchange();
    const double least = minimise();
    exchange();
    if (!best_.empty()) scaling.coefficients(Numbers(best_), best_);
    return least;
  }

  // Newton's method from 0, halving any step that does not descend.
  double minimise() {
    Numbers x(dimension()), g = x, trial = x;
    size_t products = 0;
    const Symmetric hessian{dimension(), 2 * A.entries(), [&](In v, Out product) {
                              ++products;
                              hessian_product(x, v, product);
                            }};
    for (int iteration = 0; iteration < 100 && products < 2 * iteration_limit(hessian); ++iteration) {
      gradient(x, g);
      // Separable data: scaling x takes f as near to 0 as one likes.
      if (ridge_ == 0 && *std::min_element(margins_.begin(), margins_.end()) > 0) return 0;
      const std::optional<Numbers> newton = conjugate_gradients(hessian, g, 1e-4);
      if (!newton) break;
      const double f = value(x), decrement = dot(g, *newton);
      if (decrement <= 1e-24 * f) {
        best_ = x;
        best_margins_ = margins_;
        return f;
      }
      for (int halvings = 0; halvings < 40; ++halvings) {
        const double length = std::ldexp(1.0, -halvings);
        assign(trial, [&](size_t i) { return x[i] - length * (*newton)[i]; });
        if (value(trial) <= f - length * decrement / 4 + 1e-12 * f) break;
      }
      x = trial;
    }
    return unknown;
  }

  double ridge_ = parameter("ridge", 0, "the weight of |x|^2 / 2", non_negative);
  Matrix transposed_;
  Memo point_;
  Numbers margins_, pulls_, weights_;  // there: b_i <a_i, x>, and the loss's two derivatives in <a_i, x>
  Numbers image_;
  std::optional<double> squared_norm_, f_star_;
  Numbers best_, best_margins_;
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::Logistic, "logistic",
              "The objective sum log(1 + exp(-b_i <a_i, x>)) + ridge |x|^2 / 2")
