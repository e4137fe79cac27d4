#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct AdaptiveAveragingDiscrete : Method {
  using Method::Method;

  double beta = parameter("beta", 3, "the weight returns to beta / k when f rises", positive);
  double beta_max = parameter("beta_max", 3, "otherwise it stays, up to beta_max / k", positive);
  double gamma = parameter("gamma", unknown, "x1 takes steps of gamma s; by default beta beta_max", positive);
  double s = parameter("s", unknown, "the step; by default 1 / (2 L gamma)", positive);
  Vector y = states("y", n, unknown, "where the gradient is taken; by default it starts at x1");
  Vector z = states("z", n, unknown, "gathers the gradients; by default it starts at x1");
  Scalar w = state("w", 0, "the weight of z in y");
  Jump step = jump("step");

  void prepare() override {
    if (!given("gamma")) gamma = chose("gamma", beta * beta_max);
    s = given_or("s", s, "L", [&] { return 1 / (2 * f.L() * gamma); });
  }

  void start(double /*t*/, Next x) override {
    complete(x[y], x[x1]);
    complete(x[z], x[x1]);
  }

  void reset(Jump /*step*/, Point x, Next next) override {
    const auto k = static_cast<double>(x.j() + 1);
    const double before = f.level(x[x1]);
    const In g = f.gradient(x[y]);
    assign(next[z], [&](size_t i) { return x[z][i] - beta * k * s * g[i]; });
    assign(next[x1], [&](size_t i) { return x[y][i] - gamma * s * g[i]; });
    next[w] = k == 1 || f.level(next[x1]) > before ? beta / k : std::min(x[w], beta_max / k);
    assign(next[y], [&](size_t i) { return (next[w] * next[z][i] + next[x1][i]) / (1 + next[w]); });
  }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::AdaptiveAveragingDiscrete, "adaptive_averaging_discrete",
              "Accelerated descent with adaptive averaging, a reconstruction")
