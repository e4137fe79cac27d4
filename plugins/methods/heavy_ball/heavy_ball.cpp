#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct HeavyBall : SecondOrder {
  using SecondOrder::SecondOrder;

  double damping = parameter("damping", unknown, "the friction; by default 2 sqrt(mu)", non_negative);

  void prepare() override {
    damping = given_or("damping", damping, "mu", [&] { return 2 * std::sqrt(f.mu()); });
  }

  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]), v = x[x2];
    accelerate(x, dx, [&](size_t i) { return -damping * v[i] - g[i]; });
  }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::HeavyBall, "heavy_ball", "The heavy ball: x1'' + damping x1' + g = 0")
