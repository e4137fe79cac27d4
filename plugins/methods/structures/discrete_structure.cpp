#include "structures/discrete_structure.hpp"

namespace saltus::optimisation {
namespace {

// upper - lower. The defaults meet three conditions with equality, which rounding must not break.
double margin(double lower, double upper) {
  return std::abs(upper - lower) <= 4 * std::numeric_limits<double>::epsilon() * upper ? 0 : upper - lower;
}

}  // namespace

void DiscreteStructure::prepare() {
  Structure::prepare();
  s = given_or("s", s, "L", [&] { return 1 / f.L(); });
  c1_ = given_or("c1", c1_, "L", [&] { return square(f.L() * s); });
  c2_ = given_or("c2", c2_, "L", [&] { return f.L() * s; });
  beta = given_or("beta", beta, "L", [&] { return 1 / (f.L() * s); });

  const double lambda = 1 + 2 * f.mu() * (f.L() * s * s / (2 * c1_) - s / c2_);
  condition("c1", "sqrt(c1) <= c2", margin(std::sqrt(c1_), c2_));
  condition("beta_at_most", "beta^2 c1 <= 1", margin(square(beta) * c1_, 1), {.parameter = "beta"});
  condition("beta_at_least", "1 <= beta c2", margin(1, beta * c2_), {.parameter = "beta"});
  condition("s", "c2 L s < 2 c1", margin(c2_ * f.L() * s, 2 * c1_), {.strict = true});
  condition("lambda", "lambda = 1 + 2 mu (L s^2 / (2 c1) - s / c2) < 1", 1 - lambda,
            {.strict = true, .parameter = "s"});
  claim_factor(lambda, step);
}

// With the defaults the set is only the ray x2 = -beta g, and rounding can reject the very state that a
// restart made. So a restart is always followed by a step.
bool DiscreteStructure::can_step(Point x) {
  const In g = f.gradient(x[x1], For::watcher), v = x[x2];
  const double gradient = square(g);
  return (c1_ * square(v) <= gradient && gradient <= -c2_ * dot(g, v)) || is_restarted(x);
}

}  // namespace saltus::optimisation
