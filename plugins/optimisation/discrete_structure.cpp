#include "optimisation/discrete_structure.hpp"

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
}

// With the defaults the set is only the ray x2 = -beta g, and rounding can reject the very state that a
// restart made. So a restart is always followed by a step.
bool DiscreteStructure::can_step(Point x) {
  const In g = f.gradient(x[x1], For::watcher), v = x[x2];
  const double gradient = square(g);
  return (c1_ * square(v) <= gradient && gradient <= -c2_ * dot(g, v)) || is_restarted(x);
}

System::Guarantees DiscreteStructure::certify(Point start) {
  gap_before_ = f.gap(start[x1]);
  lambda_ = 1 + 2 * f.mu() * (f.L() * s * s / (2 * c1_) - s / c2_);
  Guarantees result;
  result.conditions = {{"c1", "sqrt(c1) <= c2", margin(std::sqrt(c1_), c2_), 0, "c1"},
                       {"beta_at_most", "beta^2 c1 <= 1", margin(square(beta) * c1_, 1), 0, "beta"},
                       {"beta_at_least", "1 <= beta c2", margin(1, beta * c2_), 0, "beta"},
                       {"s", "c2 L s < 2 c1", margin(c2_ * f.L() * s, 2 * c1_), 1, "s"},
                       {"lambda", "lambda = 1 + 2 mu (L s^2 / (2 c1) - s / c2) < 1", 1 - lambda_, 1, "s"}};
  const auto is_met = [](const saltus_condition& c) { return c.strict != 0 ? c.margin > 0 : c.margin >= 0; };
  const bool proved =
      std::all_of(result.conditions.begin(), result.conditions.end(), is_met) && !std::isnan(gap_before_);
  statement_ = "each step multiplies the gap by at most lambda" +
               (std::isnan(lambda_) ? "" : " = " + text_of(lambda_));
  result.claims = {{"factor", statement_.c_str(), SALTUS_AT_MOST, proved}};
  return result;
}

void DiscreteStructure::observe(Point x, int32_t moment, Jump jump, saltus_reading* readings) {
  if (moment != SALTUS_AFTER_JUMP || jump != step || std::isnan(lambda_)) return;
  const double gap = f.gap(x[x1]), before = std::exchange(gap_before_, gap);
  if (before > 0) readings[0] = {gap / before, lambda_, 2 * gap_error(x[x1]) / before};
}

}  // namespace saltus::optimisation
