// A method of the form x1' = x2, x2' = ..., which starts from rest.
#pragma once

#include <stdexcept>

#include "optimisation/method.hpp"

namespace saltus::optimisation {

class SecondOrder : public Method {
 public:
  using Method::Method;

 protected:
  // Writes the flow whose x2' has the given elements.
  template <class Acceleration>
  void accelerate(Point x, Values dx, Acceleration acceleration) const {
    copy(x[x2], dx[x1]);
    assign(dx[x2], acceleration);
  }
  double momentum(Point x) override { return square(x[x2]); }

  // Under the damping r/t, only rest at t = 0 has a solution, and on it x2/t tends to -g / (1 + r).
  void require_rest(Next x) const {
    if (square(x[x2]) != 0)
      throw std::invalid_argument("the damping is infinite at the start, so the initial x2 must be 0");
  }
  static double over_time(double x2, double t, double g, double r) {
    return t < 1e-12 ? -g / (1 + r) : x2 / t;
  }

  const Vector x2 = states("x2", n, 0, "the velocity");
};

}  // namespace saltus::optimisation
