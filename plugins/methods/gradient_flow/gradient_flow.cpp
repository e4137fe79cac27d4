#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct GradientFlow : Method {
  using Method::Method;

  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]);
    assign(dx[x1], [&](size_t i) { return -g[i]; });
  }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::GradientFlow, "gradient_flow", "Gradient flow: x1' = -g")
