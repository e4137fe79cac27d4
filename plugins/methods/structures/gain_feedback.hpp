// Structure II: the feedback is the gain on the gradient.
#pragma once

#include "structures/structure.hpp"

namespace saltus::optimisation {

struct GainFeedback {
  static double acceleration(double g, double x2, double u) { return -x2 - u * g; }

  // u = (<H x2, x2> + (1 - alpha) <g, -x2>) / |g|^2
  static Feedback feedback(double alpha, Terms is) {
    return {is.curvature + (1 - alpha) * is.descent, is.gradient};
  }

  static Band after_jump(double alpha, double beta, double L, double ell) {
    return {(1 - alpha) * beta - ell * square(beta), (1 - alpha) * beta + L * square(beta)};
  }

  static double least_dwell(const Design& d) {
    const double curvature = std::max(d.ell, d.L);
    const double omega = curvature * std::sqrt(square(d.beta) + d.beta * d.U);
    const auto reach = [&](double r) {
      const double cube = (1 - r) * (1 - r) * (1 - r);
      const double b1 = 2 * curvature * d.beta * (d.U + omega * (d.beta + d.U)) / cube;
      const double b2 = std::abs(d.alpha - 1) * (2 * omega * d.beta / cube + d.alpha * d.beta * (1 + r));
      return d.margin / (b1 + b2);
    };
    return best_of(
        0, 1, [&](double r) { return r / omega; }, reach);
  }
};

}  // namespace saltus::optimisation
