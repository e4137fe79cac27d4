#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct Wilson : Method {
  using Method::Method;

  double rate = parameter("rate", unknown, "the gap is O(exp(-rate t)); by default sqrt(sigma)", positive);
  double sigma = parameter("sigma", unknown, "the modulus of strong convexity; by default mu", positive);
  Vector z = states("z", n, unknown, "the point that x1 follows; by default it starts at x1");

  void prepare() override {
    sigma = given_or("sigma", sigma, "mu", [&] { return f.mu(); });
    rate = given_or("rate", rate, "mu", [&] { return std::sqrt(sigma); });
  }

  void start(double /*t*/, Next x) override { complete(x[z], x[x1]); }

  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]);
    assign(dx[x1], [&](size_t i) { return rate * (x[z][i] - x[x1][i]); });
    assign(dx[z], [&](size_t i) { return -dx[x1][i] - rate / sigma * g[i]; });
  }

  double momentum(Point x) override {
    return sigma * sum(n, [&](size_t i) { return square(x[z][i] - x[x1][i]); });
  }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::Wilson, "wilson",
              "The flow of Wilson, Recht and Jordan for strongly convex f: x1' = rate (z - x1), z' = -x1' - "
              "(rate / sigma) g")
