// Each solver on x' = -x^2 from 1, whose solution is 1 / (1 + t).
#include <doctest/doctest.h>

#include <cmath>

#include "solvers/stepper.hpp"

namespace {

using namespace saltus::solvers;

struct Riccati final : Ode {
  Riccati() { size = 1; }
  void flow(double, const double* x, double* dx) override { dx[0] = -x[0] * x[0]; }
  void roots(double, const double*, double*) override {}
  bool has_jacobian() const override { return false; }
  void jacobian_product(double, const double*, const double*, double*) override {}
  bool expand(double, const double* x, double unit, size_t order, double* c, double*) override {
    c[0] = x[0];
    for (size_t k = 1; k <= order; ++k) c[k] = -c[k - 1] * x[0] * unit;
    return true;
  }
};

struct Errors {
  double end, inside;
};

const Tolerance loose{1, {1}};

// At a loose tolerance, a solver soon takes a short flow in one step.
Errors one_step(Stepper& stepper, double h) {
  double x = 1;
  for (int flows = 0; flows < 20; ++flows) {
    stepper.start(0, &x);
    while (stepper.to < h) REQUIRE(stepper.step(h) == Stepper::Status::ok);
  }
  REQUIRE(stepper.from == 0);
  stepper.interpolate(h / 3, &x);
  return {std::abs(stepper.end()[0] - 1 / (1 + h)), std::abs(x - 1 / (1 + h / 3))};
}

}  // namespace

TEST_CASE("dop853 has order 8, and its dense output order 7") {
  Riccati ode;
  const auto stepper = make_dop853(ode, loose);
  // Shorter steps reach rounding, so the slopes of the local errors are extrapolated to h = 0.
  const Errors a = one_step(*stepper, 0.4), b = one_step(*stepper, 0.2), c = one_step(*stepper, 0.1);
  CHECK(std::round(2 * std::log2(b.end / c.end) - std::log2(a.end / b.end)) == 9);
  CHECK(std::round(2 * std::log2(b.inside / c.inside) - std::log2(a.inside / b.inside)) == 8);
}

TEST_CASE("taylor has the order that its tolerance sets") {
  Riccati ode;
  const auto stepper = make_taylor(ode, loose);  // order 11, so the error is h^12 / (1 + h)
  for (const double h : {0.4, 0.2})
    CHECK(one_step(*stepper, h).end / std::pow(h, 12) == doctest::Approx(1 / (1 + h)).epsilon(1e-4));
}

TEST_CASE("the error follows the tolerance, at a cost that only a high order allows") {
  Riccati ode;
  for (int method = 0; method < 3; ++method) {
    uint64_t first_steps = 0;
    for (const double tolerance : {1e-6, 1e-9, 1e-12}) {
      CAPTURE(method);
      const Tolerance both{tolerance, {tolerance}};
      const auto stepper = method == 0   ? make_cvode(ode, both)
                           : method == 1 ? make_dop853(ode, both)
                                         : make_taylor(ode, both);
      const double x = 1;
      stepper->start(0, &x);
      while (stepper->to < 9) REQUIRE(stepper->step(9) == Stepper::Status::ok);
      CHECK(std::abs(stepper->end()[0] - 0.1) < 50 * tolerance);
      if (first_steps == 0) first_steps = stepper->effort().steps;
      CHECK(stepper->effort().steps < 10 * first_steps);  // order 5 would need just that
    }
  }
}
