#include <doctest/doctest.h>

#include <array>
#include <saltus/differentiated.hpp>

namespace {

using Second = saltus::Dual<saltus::Dual<double>>;

Second variable(double x) { return {{x, 1}, 1}; }

void expect(const Second& y, double value, double first, double second) {
  CHECK(y.value.value == doctest::Approx(value).epsilon(1e-13));
  CHECK(y.value.slope == doctest::Approx(first).epsilon(1e-13));
  CHECK(y.slope.value == doctest::Approx(first).epsilon(1e-13));
  CHECK(y.slope.slope == doctest::Approx(second).epsilon(1e-13));
}

struct Rosenbrock : saltus::Differentiated<Rosenbrock> {
  using Differentiated::Differentiated;
  size_t dimension() override { return 2; }
  template <class T>
  T f(std::span<const T> x) {
    return pow(1 - x[0], 2) + 100 * pow(x[1] - x[0] * x[0], 2);
  }
};

}  // namespace

TEST_CASE("each function has its textbook first and second derivatives") {
  const double a = 0.3, c = cos(a), q = 1 - a * a, r = 1 + a * a;
  const Second x = variable(a);
  expect(2 / x - x * x + 1, 2 / a - a * a + 1, -2 / (a * a) - 2 * a, 4 / (a * a * a) - 2);
  expect(sqrt(x), sqrt(a), 0.5 / sqrt(a), -0.25 * pow(a, -1.5));
  expect(exp(x), exp(a), exp(a), exp(a));
  expect(expm1(x), expm1(a), exp(a), exp(a));
  expect(log(x), log(a), 1 / a, -1 / (a * a));
  expect(log1p(x), log1p(a), 1 / (1 + a), -1 / pow(1 + a, 2));
  expect(sin(x), sin(a), c, -sin(a));
  expect(cos(x), c, -sin(a), -c);
  expect(tan(x), tan(a), 1 / (c * c), 2 * tan(a) / (c * c));
  expect(asin(x), asin(a), 1 / sqrt(q), a * pow(q, -1.5));
  expect(acos(x), acos(a), -1 / sqrt(q), -a * pow(q, -1.5));
  expect(atan(x), atan(a), 1 / r, -2 * a / (r * r));
  expect(atan2(x, 1), atan(a), 1 / r, -2 * a / (r * r));
  expect(atan2(1, x), atan2(1, a), -1 / r, 2 * a / (r * r));
  expect(sinh(x), sinh(a), cosh(a), sinh(a));
  expect(cosh(x), cosh(a), sinh(a), cosh(a));
  expect(tanh(x), tanh(a), pow(cosh(a), -2), -2 * tanh(a) * pow(cosh(a), -2));
  expect(pow(2, x), pow(2, a), log(2) * pow(2, a), log(2) * log(2) * pow(2, a));
  expect(pow(x, x), pow(a, a), pow(a, a) * (log(a) + 1), pow(a, a) * (pow(log(a) + 1, 2) + 1 / a));
  expect(abs(-x), a, 1, 0);
  expect(fmax(x, 1) + fmin(x, 1), 1 + a, 1, 0);
}

TEST_CASE("powers hold at zero and below, and a constant has no slope") {
  expect(pow(variable(0), 1), 0, 1, 0);
  expect(pow(variable(0), 2), 0, 0, 2);
  expect(pow(variable(-2), Second(3)), -8, 12, -12);
  expect(sqrt(Second(0)) + variable(1), 1, 1, 0);
}

TEST_CASE("f alone gives the gradient, the Hessian product and the curvature") {
  Rosenbrock f(nullptr);
  const std::array x{2.0, 3.0}, v{1.0, -2.0};
  std::array<double, 2> out{};
  CHECK(f.value(x) == 101);
  f.gradient(x, out);
  CHECK(out == std::array{802.0, -200.0});
  // H = [3602, -800; -800, 200]
  f.hessian_product(x, v, out);
  CHECK(out == std::array{5202.0, -1200.0});
  CHECK(f.curvature(x, v) == 7602);
}
