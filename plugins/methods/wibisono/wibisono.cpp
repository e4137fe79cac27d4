#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct Wibisono : SecondOrder {
  using SecondOrder::SecondOrder;

  double c = parameter("c", 1, "the rate: the gap is O(exp(-c t))", positive);

  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]), v = x[x2];
    const double gain = c * c * std::exp(c * (x.t() - t0));
    accelerate(x, dx, [&](size_t i) { return -c * v[i] - gain * g[i]; });
  }

  // The speed grows with the square root of the gain.
  double momentum(Point x) override { return square(x[x2]) / (c * c * std::exp(c * (x.t() - t0))); }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::Wibisono, "wibisono",
              "The Euclidean Bregman flow of Wibisono, Wilson and Jordan: x1'' + c x1' + c^2 exp(c t) g = 0")
