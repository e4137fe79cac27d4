#include "engine/contacts/switch_analysis.hpp"

namespace saltus::engine {
namespace {

// A difference between the branches that a nudge of the state changes by this share is continuous across the
// surface, as for abs(x) or sqrt(abs(x)) * sign(x).
constexpr double nudge_share = tolerance::negligible / 100, continuous = 1.0 / 16;
// A weight's effect on a rate is vanishing if it is this share of its effect nearby.
constexpr double vanishing = 0.03;

}  // namespace

SwitchAnalysis::SwitchAnalysis(Evaluator& evaluator, Scales& scales, LieDerivatives& lie, SignViews& views,
                               SidePredictor& predictor, const State& state)
    : evaluator_(evaluator),
      scales_(scales),
      lie_(lie),
      views_(views),
      predictor_(predictor),
      state_(state),
      trial_(state),
      moved_(state),
      own_(state.x.size()),
      lower_(own_),
      upper_(own_),
      z_(state.guards.size()),
      gross_(z_),
      further_(z_) {}

void SwitchAnalysis::branch_flow(const saltus_point& p, const Branch& branch, std::vector<double>& f) {
  branch.apply_to(trial_ = p);
  evaluator_.flow(trial_.point(), f.data());
}

std::vector<Switch> SwitchAnalysis::find(const saltus_point& p, std::span<const size_t> guards) {
  std::vector<Switch> switches;
  if (guards.empty()) return switches;
  evaluator_.flow(p, own_.data());
  lie_.first(p, 1, own_.data(), guards, gross_.data());
  std::vector<size_t> followers;
  for (const size_t guard : guards) {
    if (std::find(followers.begin(), followers.end(), guard) != followers.end()) continue;
    Switch& found = switches.emplace_back();
    Constraint& c = found.constraint;
    c.guard = guard;
    c.lower = views_.beside(p, guard, -1, true);
    c.upper = views_.beside(p, guard, 1, true);
    // A guard that is zero on both sides has nothing to do with this surface.
    std::vector<size_t> own;
    for (const Branch* branch : {&c.lower, &c.upper})
      for (const auto& [i, sign] : branch->signs)
        if (sign != 0 &&
            std::find(branch->followers.begin(), branch->followers.end(), i) != branch->followers.end() &&
            std::find(own.begin(), own.end(), i) == own.end())
          own.push_back(i);
    followers.insert(followers.end(), own.begin(), own.end());
    c.upper.followers.clear();
    c.lower.followers = std::move(own);
    found.own_rate = gross_[guard];
    for (const size_t side : {0, 1}) {
      branch_flow(p, side == 0 ? c.lower : c.upper, lower_);
      lie_.first(p, 1, lower_.data(), {&guard, 1}, z_.data());
      found.branch_rates[side] = z_[guard];
    }
  }
  return switches;
}

std::optional<Heading> SwitchAnalysis::transversal(const Switch& one) {
  const auto [lower, upper] = one.branch_rates;
  for (const double rate : {lower, upper, one.own_rate})
    if (sign_of(rate) != sign_of(lower) || !predictor_.is_decisive(one.constraint.guard, rate))
      return std::nullopt;
  return Heading{sign_of(lower), lower > 0 ? upper : lower};
}

// Keeps the part of the direction that does not vanish on the surface. Returns whether the flow for the sign
// 0 is a mixture of the two branches, as it is unless the model has an == for it.
bool SwitchAnalysis::find_direction(const saltus_point& p, Constraint& c) {
  moved_ = p;
  for (size_t i = 0; i < evaluator_.visible; ++i)
    moved_.x[i] += nudge_share * uneven(i, 0) * scales_.size(i, p.x[i]);
  moved_.t += nudge_share * scales_.time();
  branch_flow(moved_.point(), c.lower, lower_);
  branch_flow(moved_.point(), c.upper, upper_);
  c.direction.resize(own_.size());
  for (size_t i = 0; i < own_.size(); ++i) c.direction[i] = upper_[i] - lower_[i];
  branch_flow(p, c.lower, lower_);
  branch_flow(p, c.upper, upper_);
  std::optional<double> share;
  bool is_mixture = true;
  for (size_t i = 0; i < own_.size(); ++i) {
    const double difference = cancelling_sum(upper_[i], -lower_[i]),
                 own = cancelling_sum(own_[i], -lower_[i]);
    const bool is_step = std::abs(c.direction[i] - difference) < continuous * std::abs(difference);
    c.direction[i] = is_step ? difference : 0;
    if (is_step && !share) share = own / difference;
    if (is_step) is_mixture = is_mixture && std::abs(own / difference - *share) <= tolerance::negligible;
    if (!is_step) is_mixture = is_mixture && !(std::abs(own) > std::abs(difference));
  }
  return is_mixture && share >= 0 && share <= 1;
}

void SwitchAnalysis::classify(const saltus_point& p, std::span<Switch> switches) {
  std::vector<size_t> guards;
  for (const Switch& one : switches) guards.push_back(one.constraint.guard);
  // The guards whose rates some weight changes. The others can be held only through their accelerations.
  std::vector<bool> first_order(z_.size());
  for (Switch& one : switches) {
    Constraint& c = one.constraint;
    const bool is_mixture = find_direction(p, c), repels = one.branch_rates[0] < 0 && one.branch_rates[1] > 0;
    one.may_stay = !is_mixture || repels;
    const double reach = scales_.reach(p.x, c.direction.data());
    one.has_weight = std::isfinite(reach);
    if (!one.has_weight) continue;
    lie_.first(p, 0, c.direction.data(), guards, z_.data());
    moved_ = p;
    for (size_t i = 0; i < own_.size(); ++i) {
      moved_.x[i] += reach * c.direction[i];
      upper_[i] = uneven(i, 0) * c.direction[i];
    }
    lie_.first(moved_.point(), 0, c.direction.data(), guards, further_.data());
    lie_.first(p, 0, upper_.data(), guards, gross_.data());
    for (const size_t i : guards)
      if (std::abs(z_[i]) > std::fmax(vanishing * std::abs(further_[i]), lie_.slack() * std::abs(gross_[i])))
        first_order[i] = true;
  }
  for (Switch& one : switches) {
    Constraint& c = one.constraint;
    const bool is_crossing = predictor_.is_decisive(c.guard, one.own_rate);
    if (one.has_weight && !first_order[c.guard]) {
      const double band = state_.guards.band(c.guard);
      if (!is_crossing) lie_.second(p, 0, c.direction.data(), {&c.guard, 1}, z_.data());
      const double gain = is_crossing ? 0 : z_[c.guard];
      one.has_weight = c.second_order =
          std::isnormal(gain) && flight_is_invisible(one.own_rate, gain, band, scales_.least_gap());
      one.may_stay = one.may_stay || gain > 0;
    }
    one.may_stay = !is_crossing && (one.may_stay || !one.has_weight);
  }
}

}  // namespace saltus::engine
