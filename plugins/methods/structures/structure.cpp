#include "structures/structure.hpp"

namespace saltus::optimisation {
namespace {

enum Claim { rate_claim, least_dwell_claim, greatest_dwell_claim, drift_claim };

}  // namespace

void Structure::prepare() {
  if (hessian_ == Hessian::bound && std::isnan(f.L()))
    refuse("hessian", "`hessian: bound` needs the objective's L; state it under objective.constants");
}

void Structure::start(double /*t*/, Next x) { complete(x[x2], f.gradient(x[x1], For::watcher), -beta); }

void Structure::restart(Point x, Next next) {
  const In g = f.gradient(x[x1]);
  assign(next[x2], [&](size_t i) { return -beta * g[i]; });
}

bool Structure::is_restarted(Point x) {
  const In g = f.gradient(x[x1], For::watcher), v = x[x2];
  return std::equal(v.begin(), v.end(), g.begin(), [&](double vi, double gi) { return vi == -beta * gi; });
}

ContinuousStructure::ContinuousStructure(saltus_host* host) : Structure(host) {
  jump("u_max");
  // An error in that direction would cause jumps that the theory rules out.
  need_direction_of_gradient();
  if (is_placeholder()) declare_feedback();
}

void ContinuousStructure::declare_feedback() {
  u = output("u", "the feedback", {.lower = u_min, .upper = u_max});
}

void ContinuousStructure::prepare() {
  Structure::prepare();
  // A tenth more than the rate needs, and a flow set that leaves room on both sides of the band after a jump.
  beta = given_or("beta", beta, "mu", [&] { return 1.1 * alpha / (2 * f.mu()); });
  const auto room = [](Band band) {
    return std::max({band.upper - band.lower, std::abs(band.lower), std::abs(band.upper)}) / 4;
  };
  u_min = given_or("u_min", u_min, "L and ell", [&] { return after_jump().lower - room(after_jump()); });
  u_max = given_or("u_max", u_max, "L and ell", [&] { return after_jump().upper + room(after_jump()); });
  if (u_min >= u_max)
    refuse(given("u_min") ? "u_min" : "u_max", "the flow set is empty: u_min must be less than u_max");
  declare_feedback();
}

// Without f*, sigma is known up to a constant, which is enough to see it drift.
double ContinuousStructure::sigma(Point x) {
  return dot(f.gradient(x[x1], For::watcher), x[x2]) + alpha * f.level(x[x1]);
}

ContinuousStructure::Departure ContinuousStructure::depart(Point x) {
  const In g = f.gradient(x[x1], For::watcher);
  // Along the flow f falls by at least descent (1 - exp(-alpha s)) / alpha, and it cannot fall below f*.
  const double descent = -dot(g, x[x2]), gap = f.gap(x[x1]);
  const double spent = alpha * gap / descent;
  const double greatest_dwell = spent > 0 && spent < 1 ? -std::log1p(-spent) / alpha : unknown;
  const double uncertainty = gap > 0 ? gap_error(x[x1]) / gap : 0;
  return {x.t(), sigma(x), greatest_dwell, uncertainty, is_restarted(x)};
}

System::Guarantees ContinuousStructure::certify(Point start) {
  departure_ = depart(start);
  first_gap_ = f.gap(start[x1]);
  const double first_gradient = norm(f.gradient(start[x1], For::watcher));
  sigma_scale_ = beta * square(first_gradient);

  const Band band = after_jump();
  const double below = band.lower - u_min, above = u_max - band.upper, spare = 2 * f.mu() * beta - alpha;
  Guarantees result;
  result.conditions = {{"u_min", "u_min < the least u after a jump", below, 1, "u_min"},
                       {"u_max", "u_max > the greatest u after a jump", above, 1, "u_max"},
                       {"alpha", "alpha <= 2 mu beta", spare, 0, "alpha"}};
  const bool has_gap = !std::isnan(first_gap_), inside = below > 0 && above > 0;
  bool rate = inside && spare >= 0 && has_gap;
  if (!departure_.restarted) {
    const double margin = has_gap ? -departure_.sigma : unknown;
    result.conditions.push_back({"start", "<g, x2> + alpha gap <= 0 at the start", margin, 0, nullptr});
    rate = rate && margin >= 0;
  }
  // The proof differentiates the exact feedback.
  if (inside && has_exact_hessian())
    least_dwell_ = least_dwell({alpha, beta, u_max, std::min(below, above), std::max(u_max, -u_min), f.L(),
                                f.ell(), f.H(), first_gradient});
  if (!(least_dwell_ > 0)) least_dwell_ = unknown;
  result.least_dwell = least_dwell_;

  result.claims = {
      {"rate", "gap(t) <= exp(-alpha t) gap(0)", SALTUS_AT_MOST, rate},
      {"least_dwell", "time between jumps >= the proved lower bound", SALTUS_AT_LEAST,
       !std::isnan(least_dwell_)},
      {"greatest_dwell", "time since a jump <= -log(1 - alpha gap / (beta |g|^2)) / alpha at that jump",
       SALTUS_AT_MOST, has_gap}};
  if (has_exact_hessian())
    result.claims.push_back(
        {"sigma_drift", "drift of <g, x2> + alpha gap along a flow, over beta |g(0)|^2", SALTUS_MEASURE, 1});
  return result;
}

void ContinuousStructure::observe(Point x, int32_t moment, Jump /*jump*/, saltus_reading* readings) {
  if (moment == SALTUS_AFTER_JUMP) {
    departure_ = depart(x);
    return;
  }
  const double flowed = x.t() - departure_.t,
               clock = 4 * std::numeric_limits<double>::epsilon() * std::abs(x.t());
  if (!std::isnan(first_gap_))
    readings[rate_claim] = {f.gap(x[x1]), first_gap_ * std::exp(-alpha * (x.t() - t0)), gap_error(x[x1])};
  if (moment == SALTUS_BEFORE_JUMP && departure_.restarted && !std::isnan(least_dwell_))
    readings[least_dwell_claim] = {flowed, least_dwell_, least_dwell_ * departure_.uncertainty + clock};
  if (const double bound = departure_.greatest_dwell; !std::isnan(bound))
    readings[greatest_dwell_claim] = {flowed, bound,
                                      std::expm1(alpha * bound) / alpha * departure_.uncertainty + clock};
  if (has_exact_hessian() && sigma_scale_ > 0)
    readings[drift_claim] = {std::abs(sigma(x) - departure_.sigma) / sigma_scale_, unknown, 0};
}

}  // namespace saltus::optimisation
