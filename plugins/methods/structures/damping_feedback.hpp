// Structure I: the feedback is the damping.
#pragma once

#include "structures/structure.hpp"

namespace saltus::optimisation {

struct DampingFeedback {
  static double acceleration(double g, double x2, double u) { return -g - u * x2; }

  // u = alpha + (|g|^2 - <H x2, x2>) / <g, -x2>
  static Feedback feedback(double alpha, Terms is) {
    return {alpha * is.descent + is.gradient - is.curvature, is.descent};
  }

  static Band after_jump(double alpha, double beta, double L, double ell) {
    return {alpha + 1 / beta - L * beta, alpha + 1 / beta + ell * beta};
  }

  static double least_dwell(const Design& d) {
    const double C = (d.u_max - d.alpha + std::sqrt(square(d.u_max - d.alpha) + 4 * d.L)) / 2;
    const double delta = C + d.U;
    const auto reach = [&](double r) {
      const double a2 = r * d.L * (r * d.beta * C + 1) / delta + 1 / d.beta +
                        (r * r + r + 1) * d.beta * std::max(d.ell, d.L);
      const double a3 = r * r * r * square(d.beta) * d.H / delta;
      return d.margin / (a2 + a3 * d.first_gradient);
    };
    // In terms of r - 1, which may be far below the rounding of 1.
    const auto excess = [](double e) { return e; };
    return std::log1p(best_of(0, reach(1), excess, [&](double e) { return reach(1 + e); })) / delta;
  }
};

}  // namespace saltus::optimisation
