#include "engine/events/side_predictor.hpp"

#include "solvers/estimates.hpp"

namespace saltus::engine {
namespace {

constexpr size_t series_order = 9;
// Steps grow by this factor up to this share of the time scale, over which one Runge-Kutta step is exact to
// well within the weights' slack.
constexpr double probe_growth = 9.7, longest_probe = 0.03;
constexpr int probe_levels = 10;

}  // namespace

SidePredictor::SidePredictor(Evaluator& evaluator, Scales& scales, LieDerivatives& lie, ConstrainedFlow& flow,
                             const SolverSettings& solver, const State& state)
    : evaluator_(evaluator),
      scales_(scales),
      lie_(lie),
      flow_(flow),
      solver_(solver),
      state_(state),
      f_(state.x.size()),
      x_(f_),
      slope_(f_),
      change_(f_),
      z0_(state.guards.size()),
      z_(z0_),
      drift_(z0_),
      gross_(z0_) {}

bool SidePredictor::is_decisive(size_t guard, double rate) {
  const GuardStates& guards = state_.guards;
  const double distance = std::abs(rate) * scales_.last_flow();
  // With no excursion to compare it with, a rate could be mere rounding.
  return guards.peak(guard) > guards.band(guard) && tolerance::small * distance > guards.band(guard) &&
         distance > tolerance::negligible * guards.peak(guard);
}

std::span<const Heading> SidePredictor::predict(const saltus_point& p, std::span<const size_t> guards) {
  headings_.clear();
  open_.clear();
  if (guards.empty()) return {};
  flow_.flow(p, f_.data());
  lie_.first(p, 1, f_.data(), guards, z_.data());
  for (const size_t i : guards) {
    const bool decided = is_decisive(i, z_[i]);
    if (!decided) open_.push_back(headings_.size());
    headings_.push_back({decided ? sign_of(z_[i]) : int8_t{0}, z_[i], !decided});
  }
  if (open_.empty()) return headings_;
  evaluator_.guards(p, z0_.data());
  if (!expand(p, guards)) probe(p, guards);
  std::erase_if(open_, [&](size_t k) { return headings_[k].side != 0; });
  if (open_.empty()) return headings_;
  // One that stays on its surface does so only as well as it is integrated.
  step(p, longest_probe * scales_.time());
  measure_drift(p);
  for (const size_t k : open_) headings_[k].band = std::max(headings_[k].band, drift_[guards[k]]);
  return headings_;
}

bool SidePredictor::expand(const saltus_point& p, std::span<const size_t> guards) {
  const System& system = evaluator_.system;
  if (system.series.expand == nullptr || flow_.is_constrained()) return false;
  const double unit = scales_.time();
  constexpr size_t width = series_order + 1;
  series_.resize((f_.size() + z_.size()) * width);
  double* const rows = series_.data() + f_.size() * width;
  system.check(system.series.expand(system.self, &p, unit, series_order, series_.data(), rows));
  for (const size_t k : open_)
    if (!numerics::all_finite(rows + guards[k] * width, width)) return false;
  for (const size_t k : open_) {
    const double* c = rows + guards[k] * width;
    const double band = std::max(state_.guards.band(guards[k]), std::numeric_limits<double>::min());
    double exit = forever;
    for (size_t order = 1; order < width; ++order)
      if (c[order] != 0)
        exit = std::min(exit, std::pow(band / std::abs(c[order]), 1 / static_cast<double>(order)));
    if (exit > 1) continue;
    // What happens within the rounding of t happens at this instant.
    exit = std::max(exit, tolerance::rounding * std::abs(p.t) / unit);
    size_t leading = 1;
    const auto term = [&](size_t order) {
      return std::log(std::abs(c[order])) + static_cast<double>(order) * std::log(exit);
    };
    for (size_t order = 2; order < width; ++order)
      if (term(order) > term(leading)) leading = order;
    headings_[k].side = sign_of(c[leading]);
    headings_[k].tangent =
        leading > 1 || std::abs(c[1]) < tolerance::negligible * largest_magnitude({c + 2, width - 2});
    if (leading > 1 && c[1] != 0) headings_[k].band = std::exp(term(leading));
  }
  return true;
}

// The classical Runge-Kutta step from p, where the flow is f_. It leaves the change of the state.
void SidePredictor::step(const saltus_point& p, double h) {
  constexpr std::array nodes{0.5, 0.5, 1.0}, weights{2.0, 2.0, 1.0};
  change_ = slope_ = f_;
  saltus_point q = p;
  q.x = x_.data();
  for (size_t stage = 0; stage < nodes.size(); ++stage) {
    for (size_t i = 0; i < x_.size(); ++i) x_[i] = p.x[i] + nodes[stage] * h * slope_[i];
    q.t = p.t + nodes[stage] * h;
    flow_.flow(q, slope_.data());
    for (size_t i = 0; i < x_.size(); ++i) change_[i] += weights[stage] * slope_[i];
  }
  for (double& change : change_) change *= h / 6;
}

// The guards after that change and a time h.
void SidePredictor::sample(const saltus_point& p, double h) {
  for (size_t i = 0; i < x_.size(); ++i) x_[i] = p.x[i] + change_[i];
  saltus_point q = p;
  q.t += h;
  q.x = x_.data();
  evaluator_.guards(q, z_.data());
}

void SidePredictor::probe(const saltus_point& p, std::span<const size_t> guards) {
  const double longest = longest_probe * scales_.time();
  // How fast each guard would move if the terms of the flow did not cancel.
  for (size_t i = 0; i < x_.size(); ++i)
    change_[i] =
        i < evaluator_.visible ? longest * uneven(i, 0) * (std::abs(f_[i]) + flow_.gross_rate(i)) : 0;
  sample(p, 0);
  for (size_t i = 0; i < z_.size(); ++i) gross_[i] = std::abs(z_[i] - z0_[i]) / longest;

  for (int level = probe_levels - 1; level >= 0; --level) {
    const double h = (p.t + longest / std::pow(probe_growth, level)) - p.t;
    if (h <= tolerance::rounding * std::abs(p.t) && level > 0) continue;
    step(p, h);
    sample(p, h);
    bool decided = true;
    for (const size_t k : open_) {
      Heading& heading = headings_[k];
      if (heading.side != 0) continue;
      const size_t i = guards[k];
      const double change = z_[i] - z0_[i], error = lie_.slack() * gross_[i] * h;
      heading.band = std::isfinite(error) ? error : 0;
      if (std::abs(change) > state_.guards.band(i) + heading.band) {
        heading.side = sign_of(change);
        heading.tangent = !(std::abs(heading.rate * h - change) < std::abs(change) / 2);
        heading.band = heading.tangent ? std::abs(heading.rate * h) : 0;
      }
      decided = decided && heading.side != 0;
    }
    if (decided) return;
  }
}

// How far each guard moves from z0_ if the states that the last step changed are off by their drift.
void SidePredictor::measure_drift(const saltus_point& p) {
  std::fill(drift_.begin(), drift_.end(), 0);
  slope_ = change_;
  for (size_t probe = 0; probe < 2; ++probe) {
    for (size_t i = 0; i < x_.size(); ++i) {
      const bool moves = i < evaluator_.visible && slope_[i] != 0;
      change_[i] = moves ? tolerance::drift(solver_.rtol) * uneven(i, probe) * std::abs(p.x[i]) : 0;
    }
    sample(p, 0);
    for (size_t i = 0; i < z_.size(); ++i) drift_[i] = std::max(drift_[i], std::abs(z_[i] - z0_[i]));
  }
}

std::span<const double> SidePredictor::drift_of_invariants(const saltus_point& earlier,
                                                           const saltus_point& p) {
  // Short enough that the step's own error is negligible, even where the time scale is too long.
  const double h = longest_probe / probe_growth * scales_.time_at(earlier);
  evaluator_.guards(p, z0_.data());
  flow_.flow(earlier, f_.data());
  step(earlier, h);
  sample(p, h);
  const std::vector<double> kept = z_;
  // It is an invariant if the changes of its terms cancel.
  for (size_t i = 0; i < change_.size(); ++i) change_[i] *= 1 + uneven(i, 0);
  sample(p, h);
  gross_ = z_;
  measure_drift(p);
  for (size_t i = 0; i < z_.size(); ++i)
    if (!(std::abs(kept[i] - z0_[i]) <= tolerance::negligible * std::abs(gross_[i] - z0_[i]))) drift_[i] = 0;
  return drift_;
}

}  // namespace saltus::engine
