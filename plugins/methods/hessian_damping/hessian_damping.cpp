#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct HessianDamping : SecondOrder {
  using SecondOrder::SecondOrder;

  double alpha = parameter("alpha", 3, "the viscous damping is alpha / t", non_negative);
  double beta = parameter("beta", 1, "the weight of the Hessian's damping", non_negative);

  void start(double /*t*/, Next x) override { require_rest(x); }

  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]), v = x[x2], Hv = f.hessian_product(x[x1], v);
    accelerate(x, dx, [&](size_t i) {
      return -alpha * over_time(v[i], x.t() - t0, g[i], alpha) - beta * Hv[i] - g[i];
    });
  }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::HessianDamping, "hessian_damping",
              "Hessian-driven damping: x1'' + (alpha / t) x1' + beta H x1' + g = 0")
