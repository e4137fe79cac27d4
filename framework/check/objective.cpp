#include <cmath>
#include <numeric>

#include "check/probes.hpp"

namespace saltus::check {
namespace {

constexpr size_t most_coordinates = 32;

double dot(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

std::string coordinate(size_t i) { return "x[" + std::to_string(i) + "]"; }

class ObjectiveTests {
 public:
  ObjectiveTests(Examination& examination, loader::Objective objective, size_t n)
      : examination_(examination),
        table_(*objective.functions),
        self_(objective.self),
        gradient_{"the objective's gradient", n, coordinate},
        product_{"the objective's Hessian product", n, coordinate} {}

  void at_start(const Numbers& x) {
    const Numbers f = value(x), g = gradient(x);
    examination_.require_finite(value_, f);
    examination_.require_finite(gradient_, g);
    // A call in between shows a cache that is not renewed, or a buffer that is not cleared.
    tolerate([&] { gradient(examination_.near(x)); });
    examination_.require_same(value_, f, value(x));
    examination_.require_same(gradient_, g, gradient(x));
  }

  void near(const Numbers& start) {
    const Numbers x = examination_.near(start), v = examination_.direction(x);
    tolerate([&] { test_gradient(x, v); });
    tolerate([&] { test_hessian(x, v); });
    tolerate([&] { test_gap(x); });
  }

 private:
  // A point that the run may never reach may be outside the domain, and the Hessian is optional.
  template <class Body>
  static void tolerate(Body body) {
    try {
      body();
    } catch (const engine::PluginFailure&) {
    }
  }
  static void check(int status) {
    if (status != 0) throw engine::PluginFailure("the objective failed");
  }

  Numbers value(const Numbers& x) {
    return examination_.call(
        value_, [&](double* f) { check(table_.evaluate(self_, x.data(), f, nullptr, nullptr)); });
  }
  Numbers gradient(const Numbers& x) {
    return examination_.call(
        gradient_, [&](double* g) { check(table_.evaluate(self_, x.data(), nullptr, nullptr, g)); });
  }

  // Single coordinates say where a mistake is, and the random direction covers those that are left.
  void test_gradient(const Numbers& x, const Numbers& v) {
    const Numbers g = gradient(x);
    const auto test = [&](const std::string& name, const Numbers& along, double unit) {
      examination_.require_derivative(
          "the gradient agrees with differences of f", {gradient_.name, 1, [&](size_t) { return name; }},
          {dot(g, along) / unit}, [&](double s) { return Numbers{value(moved(x, s, along))[0] / unit}; });
    };
    for (size_t i = 0; i < std::min(x.size(), most_coordinates); ++i) {
      Numbers axis(x.size());
      axis[i] = v[i];
      test(coordinate(i), axis, v[i]);
    }
    if (x.size() > most_coordinates) test("a random direction", v, 1);
  }

  void test_hessian(const Numbers& x, const Numbers& v) {
    const std::string claim = "the Hessian agrees with differences of the gradient";
    const Numbers product = examination_.call(
        product_, [&](double* out) { check(table_.hessian(self_, x.data(), v.data(), out, nullptr)); });
    examination_.require_derivative(claim, product_, product,
                                    [&](double s) { return gradient(moved(x, s, v)); });

    const Function curvature{"the objective's curvature", 1, [](size_t) { return "<H v, v>"; }};
    const Numbers claimed = examination_.call(
        curvature, [&](double* out) { check(table_.hessian(self_, x.data(), v.data(), nullptr, out)); });
    examination_.require_derivative(claim, curvature, claimed,
                                    [&](double s) { return Numbers{dot(gradient(moved(x, s, v)), v)}; });
  }

  void test_gap(const Numbers& x) {
    const std::string claim = "the gap is f - f*, and not negative";
    double f = 0, gap = engine::not_a_number, f_star = engine::not_a_number;
    check(table_.evaluate(self_, x.data(), &f, &gap, nullptr));
    check(table_.constant(self_, "f_star", &f_star));
    if (!std::isfinite(f - f_star - gap)) return;
    examination_.passed(claim);
    const double slack = 1e-6 * (std::abs(f) + std::abs(f_star));
    if (std::abs(f - f_star - gap) > slack)
      examination_.failed(claim, "the gap is wrong",
                          ": it is " + shown(gap) + " where f - f* is " + shown(f - f_star));
    if (f < f_star - slack)
      examination_.failed(claim, "f_star is not the minimum",
                          ": it is " + shown(f_star) + ", and f reaches " + shown(f));
  }

  Examination& examination_;
  const saltus_objective& table_;
  void* self_;
  Function value_{"the objective", 1, [](size_t) { return "f"; }}, gradient_, product_;
};

}  // namespace

void examine_objective(Examination& examination, loader::Objective objective, const Numbers& start) {
  ObjectiveTests tests(examination, objective, start.size());
  tests.at_start(start);
  for (int k = 0; k < 2; ++k) tests.near(start);
}

}  // namespace saltus::check
