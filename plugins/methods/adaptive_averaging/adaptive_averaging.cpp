// z' = -beta t g and x1' = a (z - x1), where a = beta/t + 1/t^2 while f falls and beta/t otherwise.
//
// Early on z - x1 is of order t^3, which is lost in the error of z and x1. So the second state is not z but
// x2 = (beta/t + 1/t^2) (z - x1), the velocity while f falls.
#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct AdaptiveAveraging : SecondOrder {
  using SecondOrder::SecondOrder;

  double beta = parameter("beta", 3, "the least weight is beta / t", positive);
  Guard climbing = branch("<g, x2>");
  Guard under_way = branch("t - the end of the series");

  // The weight 1/t^2 is infinitely stiff at the start. Until this time the flow is the regular solution's
  // series, x2 = -beta g (t - 3 t^2 + ...), whose next term moves x1 by less than rounding.
  double end_of_series() const { return 1e-4 / std::max(1.0, beta / 3); }

  void start(double /*t*/, Next x) override { require_rest(x); }

  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]), v = x[x2];
    const double t = x.t() - t0;
    if (x.sign(under_way) < 0) {
      const In Hv = f.hessian_product(x[x1], v);
      accelerate(x, dx, [&](size_t i) { return -beta * ((1 - 6 * t) * g[i] + t * Hv[i]); });
      return;
    }
    const double fast = (beta * t + 1) / (t * t), fast_growth = beta / (beta * t + 1) - 2 / t;
    const double a = x.sign(climbing) < 0 ? fast : beta / t;
    assign(dx[x1], [&](size_t i) { return a / fast * v[i]; });
    assign(dx[x2], [&](size_t i) { return fast * (-beta * t * g[i] - dx[x1][i]) + fast_growth * v[i]; });
  }

  void guards(Point x, Values z) override {
    z[climbing] = dot(f.gradient(x[x1]), x[x2]);
    z[under_way] = x.t() - t0 - end_of_series();
  }

  void guard_derivatives(Point x, double dt, Direction dx, Values dz) override {
    const In g = f.gradient(x[x1], For::watcher), dg = f.hessian_product(x[x1], dx[x1], For::watcher);
    dz[climbing] = dot(dg, x[x2]) + dot(g, dx[x2]);
    dz[under_way] = dt;
    dz[unconverged] = 2 * dot(g, dg);  // the tolerance is all but constant
  }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(
    saltus::optimisation::AdaptiveAveraging, "adaptive_averaging",
    "Adaptive averaging, a reconstruction: z' = -beta t g, x1' = a (z - x1), with more weight while f falls")
