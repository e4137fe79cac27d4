// Whether a point is a minimiser to a given accuracy, by the strongest test that the objective allows.
#pragma once

#include <saltus/method/problem.hpp>

namespace saltus::detail {

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

class Accuracy {
 public:
  enum class Test { gap, gap_bound, gradient };
  struct Measure {
    Test test;
    double value, goal;

    // A gap far below zero shows that f* is wrong.
    bool is_met() const { return std::abs(value) <= goal; }
    std::string text() const {
      constexpr std::array subjects{"the gap f - f* is ", "the gap is at most |g|^2 / (2 mu) = ",
                                    "neither f_star nor mu is known, and |g| has fallen to "};
      return subjects.at(static_cast<size_t>(test)) + text_of(value) + ", where `accuracy` asks for " +
             text_of(goal);
    }
  };

  Accuracy(Problem& f, double accuracy) : f_(f), accuracy_(accuracy) {}

  void start(In x) {
    start_.assign(x.begin(), x.end());
    first_.reset();
  }

  // The goal is relative to f, so that it asks for digits. Where f is near 0 it is relative to the start, but
  // a start far away may not loosen it: that would let one stiff direction hide all the others.
  Measure measure(In x) {
    const Test test = !std::isnan(f_.f_star()) ? Test::gap : f_.mu() > 0 ? Test::gap_bound : Test::gradient;
    if (!first_) first_ = std::abs(value(test, start_));
    const double here = value(test, x), size = std::abs(f_.value(x));
    if (test == Test::gradient) {
      const double goal = std::sqrt(accuracy_) * std::min(*first_, std::max(size, 1.0));
      return {test, here, here <= goal ? goal : std::max(goal, 4 * epsilon * stiffness(x) * norm(x))};
    }
    const double goal = accuracy_ * std::max(size, std::min(*first_, 1.0));
    if (std::abs(here) <= goal) return {test, here, goal};
    // This gap puts x within accuracy |x| of a minimiser. Rounding hides a curvature below epsilon L.
    const double least_curvature = f_.mu() > 0 ? f_.mu() : epsilon * stiffness(x);
    return {test, here, std::max(goal, square(accuracy_) * least_curvature * square(x) / 2)};
  }

  // L, or else the curvature along g. That comes near L once g is mostly error.
  double stiffness(In x) {
    if (!std::isnan(f_.L())) return std::max(f_.L(), 0.0);
    const In g = f_.gradient(x, For::watcher);
    const double along = norm(f_.hessian_product(x, g, For::watcher)) / norm(g);
    return std::isfinite(along) ? along : 0;
  }

  // Whether f is lower near x than a convex function could be. It looks along conjugate directions, since
  // those meet a negative curvature if there is one.
  bool is_saddle(In x) {
    constexpr size_t most_directions = 50;
    constexpr double reach = 1e-4, cancellation = 1e-12;  // the square of the one is well above the other
    if (f_.ell() == 0) return false;
    const In gradient = f_.gradient(x, For::watcher);
    const Numbers g(gradient.begin(), gradient.end());
    const double h = reach * std::max(norm(x), std::min(norm(start_) > 0 ? norm(start_) : 1, 1.0));
    const double f = f_.value(x), fall = std::abs(f_.value(start_) - f);
    const double floor = f - h * norm(g) - cancellation * std::max(std::abs(f), std::min(fall, 1.0));

    Numbers residual(x.size()), near(x.size()), change(x.size());
    assign(residual, [](size_t i) { return std::cos(static_cast<double>(i * i)); });
    Numbers direction = residual;
    for (size_t k = 0; k < std::min(x.size(), most_directions); ++k) {
      const double unit = h / norm(direction), before = square(residual);
      for (const double side : {-unit, unit}) {
        assign(near, [&](size_t i) { return x[i] + side * direction[i]; });
        if (f_.value(near) < floor) return true;
      }
      const In moved = f_.gradient(near, For::watcher);
      assign(change, [&](size_t i) { return moved[i] - g[i]; });
      const double step = before / dot(direction, change);
      assign(residual, [&](size_t i) { return residual[i] - step * change[i]; });
      const double turn = square(residual) / before;
      if (!std::isnormal(turn)) break;
      assign(direction, [&](size_t i) { return residual[i] + turn * direction[i]; });
    }
    return false;
  }

 private:
  double value(Test test, In x) {
    if (test == Test::gap) return f_.gap(x);
    const double size = norm(f_.gradient(x, For::watcher));
    return test == Test::gradient ? size : square(size) / (2 * f_.mu());
  }

  Problem& f_;
  double accuracy_;
  Numbers start_;
  std::optional<double> first_;  // the test's value at the start
};

}  // namespace saltus::detail
