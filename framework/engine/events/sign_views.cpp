#include "engine/events/sign_views.hpp"

#include <utility>

namespace saltus::engine {

SignViews::SignViews(Evaluator& evaluator, Scales& scales, const State& state)
    : evaluator_(evaluator),
      scales_(scales),
      state_(state),
      side_(state),
      z_(state.guards.size(), not_a_number),
      moved_(z_),
      x_(state.x),
      applies_(z_.size(), 1) {
  for (size_t i = 0; i < z_.size(); ++i)
    if (evaluator.system.layout.guards[i].is_switch) switches_.push_back(i);
}

void SignViews::evaluate(const saltus_point& p) {
  const System& system = evaluator_.system;
  evaluator_.guards(p, z_.data());
  if (system.activity.guards == nullptr) return;
  // A guard that does not apply has the placeholder for its value, so the plugin is asked only then.
  const auto may_lack = [z = z_.data()](size_t i) { return z[i] == GuardStates::placeholder; };
  if (!numerics::where(z_.size(), may_lack).empty())
    system.check(system.activity.guards(system.self, &p, applies_.data()));
  else
    numerics::each(z_.size(), [applies = applies_.data()](size_t i) { applies[i] = 1; });
}

int8_t SignViews::sign_at(size_t guard, int8_t given) const {
  if (!applies(guard) || std::isnan(z_[guard])) return GuardStates::placeholder;
  const GuardStates& guards = state_.guards;
  return guards.is_zero(guard) && std::abs(z_[guard]) <= guards.band(guard) ? given : sign_of(z_[guard]);
}

void SignViews::complete(Trial& trial) {
  bool unsettled = true;
  for (size_t pass = 0; unsettled && pass <= switches_.size(); ++pass) {
    evaluate(trial.point());
    unsettled = false;
    for (const size_t i : switches_) {
      // A switch that does not apply yet must keep its sign for the pass in which it does.
      if (!applies(i)) continue;
      const int8_t sign = sign_at(i, trial.signs[i]);
      unsettled = std::exchange(trial.signs[i], sign) != sign || unsettled;
    }
  }
  const auto may_change = [z = z_.data(), signs = trial.signs.data(), applies = applies_.data()](size_t i) {
    return !(signs[i] * applies[i] * z[i] > 0);
  };
  for (const size_t i : numerics::where(z_.size(), may_change)) trial.signs[i] = sign_at(i, trial.signs[i]);
}

// From z_, the values at p.
void SignViews::measure_slopes(const saltus_point& p) {
  slopes_.resize(z_.size());
  saltus_point q = p;
  q.x = x_.data();
  std::copy_n(p.x, x_.size(), x_.begin());
  for (size_t probe = 0; probe < probes; ++probe) {
    for (size_t i = 0; i < evaluator_.visible; ++i)
      x_[i] = p.x[i] + tolerance::negligible * uneven(i, probe) * scales_.size(i, state_.x[i]);
    q.t = p.t + 10 * tolerance::negligible * uneven(evaluator_.visible, probe) * scales_.time();
    evaluator_.guards(q, moved_.data());
    for (size_t i = 0; i < z_.size(); ++i) slopes_[i][probe] = moved_[i] - z_[i];
  }
}

// The guard's sign where the leader, which has this slope and value, is just positive. It is 0 for a guard
// that is zero all around, and nothing for one that has a surface of its own.
std::optional<int8_t> SignViews::orientation(size_t guard, size_t leader, const Slope& slope,
                                             double value) const {
  const Slope& own = slopes_[guard];
  const auto larger = [](double a, double b) { return std::abs(a) < std::abs(b); };
  const double size = std::abs(*std::max_element(own.begin(), own.end(), larger));
  const double noise = state_.guards.noise(guard);
  if (size <= noise) return std::abs(z_[guard]) <= noise ? std::optional<int8_t>(0) : std::nullopt;
  const auto steepest =
      static_cast<size_t>(std::max_element(slope.begin(), slope.end(), larger) - slope.begin());
  const double ratio = own[steepest] / slope[steepest];
  for (size_t probe = 0; probe < probes; ++probe)
    if (!(std::abs(own[probe] - ratio * slope[probe]) <= 100 * tolerance::negligible * size))
      return std::nullopt;
  const double rounding =
      size * tolerance::rounding / tolerance::negligible + std::abs(ratio) * state_.guards.band(leader);
  return std::abs(z_[guard] - ratio * value) <= rounding ? std::optional(sign_of(ratio)) : std::nullopt;
}

std::vector<size_t> SignViews::coincident(const saltus_point& p, size_t guard,
                                          std::span<const size_t> others) {
  evaluate(p);
  measure_slopes(p);
  std::vector<size_t> found;
  for (const size_t i : others)
    if (i != guard && orientation(i, guard, slopes_[guard], z_[guard]).value_or(0) != 0) found.push_back(i);
  return found;
}

Branch SignViews::beside(const saltus_point& p, size_t guard, int8_t side, bool switches_only,
                         Branch changes) {
  Branch branch{
      .signs = {{guard, side}}, .states = std::move(changes.states), .modes = std::move(changes.modes)};
  if (switches_only && !has_several_switches()) return branch;
  evaluate(p);
  const std::vector<double> own_values = z_;
  const std::vector<uint8_t> own_activity = applies_;
  const auto matters = [&](size_t i) {
    return i != guard && applies(i) && (!switches_only || evaluator_.system.layout.guards[i].is_switch);
  };
  const auto differs = [&](size_t i) { return z_[i] != own_values[i] || own_activity[i] == 0; };
  std::optional<Slope> slope;
  branch.apply_to(side_ = p);
  // A follower's sign may bring in further guards.
  for (bool again = true; again;) {
    complete(side_);
    for (const auto& [i, sign] : branch.signs) side_.signs[i] = sign;
    std::vector<size_t> near;
    for (size_t i = 0; i < z_.size(); ++i)
      if (matters(i) && (state_.guards.is_zero(i) || differs(i)) &&
          std::find(branch.followers.begin(), branch.followers.end(), i) == branch.followers.end())
        near.push_back(i);
    if (!near.empty() && !slope) {
      evaluate(p);
      measure_slopes(p);
      slope = slopes_[guard];
    }
    if (!slope) break;
    evaluate(side_.point());
    measure_slopes(side_.point());
    again = false;
    for (const size_t i : near) {
      const std::optional<int8_t> sign = orientation(i, guard, *slope, own_values[guard]);
      if (!sign) continue;
      side_.signs[i] = static_cast<int8_t>(*sign * side);
      branch.signs.emplace_back(i, side_.signs[i]);
      branch.followers.push_back(i);
      again = again || evaluator_.system.layout.guards[i].is_switch;
    }
  }
  const size_t known = branch.signs.size();
  for (size_t i = 0; i < z_.size(); ++i) {
    const auto is_it = [&](const auto& entry) { return entry.first == i; };
    if (!matters(i) || !differs(i) ||
        std::any_of(branch.signs.begin(), branch.signs.begin() + static_cast<ptrdiff_t>(known), is_it))
      continue;
    branch.signs.emplace_back(i, side_.signs[i]);
    if (std::isnormal(z_[i])) branch.own_guards.emplace_back(i, z_[i]);
  }
  return branch;
}

}  // namespace saltus::engine
