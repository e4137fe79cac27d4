// f = x0^4 + x1^2 + 1, with the mistake that `fault` names.
#include <saltus/plugin.hpp>

using namespace saltus;

struct Quartic : Objective {
  using Objective::Objective;

  std::string fault = text("fault", "", "the mistake to make");
  double factor(const char* name) const { return fault == name ? 1.01 : 1; }

  size_t dimension() override { return 2; }
  double value(In x) override { return std::pow(x[0], 4) + x[1] * x[1] + 1; }
  void gradient(In x, Out g) override {
    g[0] = 4 * std::pow(x[0], 3);
    g[1] = 2 * x[1] * factor("gradient");
  }
  void hessian_product(In x, In v, Out product) override {
    product[0] = 12 * x[0] * x[0] * v[0] * factor("hessian");
    product[1] = 2 * v[1];
  }
  double curvature(In x, In v) override {
    return (12 * x[0] * x[0] * v[0] * v[0] + 2 * v[1] * v[1]) * factor("curvature");
  }
  double gap(In x) override { return (value(x) - 1) * factor("gap"); }
  double constant(std::string_view name) override { return name == "f_star" ? 1 : unknown; }
};

SALTUS_PLUGIN(Quartic, "faulty_objective", "An objective that makes mistakes on request")
