#include "engine/events/guard_signs.hpp"

namespace saltus::engine {

GuardSigns::GuardSigns(Evaluator& evaluator, SignViews& views, SidePredictor& predictor, State& state)
    : evaluator_(evaluator),
      views_(views),
      predictor_(predictor),
      state_(state),
      guards_(state.guards),
      declared_(evaluator.system.layout.guards),
      trial_(state),
      here_(guards_.size()),
      ahead_(guards_.size()),
      noise_(guards_.size()) {}

const int8_t* GuardSigns::view(const saltus_point& p, bool at_zero, std::vector<int8_t>& signs) {
  bool differs = false, switched = false;
  for (const size_t i : guards_.arrivals()) {
    const int8_t sign =
        at_zero && guards_.is_at_zero(i) ? int8_t{0} : guards_.commitment(i).value_or(p.signs[i]);
    if (sign == p.signs[i]) continue;
    if (!differs) numerics::copy(p.signs, guards_.size(), signs.data());
    signs[i] = sign;
    differs = true;
    switched = switched || declared_[i].is_switch;
  }
  if (switched) {
    views_.complete(trial_ = with(p, signs.data()));
    numerics::copy(trial_.signs, signs);
  }
  return differs ? signs.data() : p.signs;
}

void GuardSigns::reread(Cause cause) {
  if (guards_.size() == 0) return;
  views_.complete(trial_ = state_.point());
  const std::vector<double>& z = views_.values();
  if (!evaluator_.system.is_discrete()) evaluator_.measure_noise(trial_.point(), z.data(), noise_.data());
  const bool declares_activity = evaluator_.system.activity.guards != nullptr;
  guards_.set_noises(noise_);
  // Most guards do not read what has changed.
  const auto may_differ = [now = z.data(), before = guards_.values().data(),
                           applies = views_.activity().data()](size_t i) {
    const double value = now[i], old = before[i];
    const bool has_lapsed = applies[i] == 0;
    return value != old || value == GuardStates::placeholder || has_lapsed;
  };
  for (const size_t i : guards_.where_zero_or(may_differ)) {
    const bool set_aside = z[i] == GuardStates::placeholder &&
                           (cause == Cause::new_modes || guards_.status(i) == Status::inactive);
    update(i, z[i], declares_activity ? views_.applies(i) : !set_aside, cause);
  }
}

void GuardSigns::update(size_t i, double z, bool applies, Cause cause) {
  if (!applies) return guards_.deactivate(i);
  const bool had_value = guards_.has_value(i), was_zero = guards_.is_zero(i);
  const double before = guards_.value(i), noise = guards_.noise(i);
  if (had_value && z == before) return guards_.keep(i, z);
  if (was_zero && (cause == Cause::projection || std::abs(z) <= noise || std::abs(z - before) <= noise))
    return guards_.keep(i, z);
  // A guard such as the speed of approach vanishes with the gap that a projection closes.
  // An iteration may well gain all its digits in one step.
  const double share = cause == Cause::projection        ? tolerance::small
                       : evaluator_.system.is_discrete() ? 0
                                                         : tolerance::rounding;
  const bool lands = std::abs(z) <= std::max(noise, had_value ? share * std::abs(before) : 0);
  const int8_t from = guards_.side(i), to = lands ? int8_t{0} : sign_of(z);
  const bool flows = cause == Cause::branch || (cause == Cause::projection && !lands);
  if (flows && had_value && to != from && !guards_.is_at_zero(i) && !std::isnan(z))
    carried.push_back({i, from, to});
  // One that only begins to apply just after the instant was never at zero in it.
  if (lands)
    guards_.land(i, z, 0, had_value || !guards_.has_passed());
  else
    guards_.place(i, z);
}

void GuardSigns::land_invariants(const saltus_point& earlier, double rtol) {
  std::span<const double> drifts;
  const auto is_near = [values = guards_.values().data(), noises = guards_.noises().data(),
                        reach = tolerance::drift(rtol) / epsilon](size_t i) {
    return !(std::abs(values[i]) > noises[i] * reach);
  };
  for (const size_t i : numerics::where(guards_.size(), is_near)) {
    if (!guards_.has_value(i) || guards_.is_zero(i)) continue;
    const double distance = std::abs(guards_.value(i));
    if (drifts.empty()) drifts = predictor_.drift_of_invariants(earlier, state_.point());
    if (distance <= drifts[i]) guards_.land(i, guards_.value(i), drifts[i], !guards_.has_passed());
  }
}

void GuardSigns::head(size_t i, Heading heading) {
  const int8_t side = guards_.side(i);
  if (guards_.rebounds(i) && heading.side != side) {
    // Knocked back into the surface that it was leaving, it strikes it. If it is only too slow to leave, the
    // flow will find it lost.
    if (heading.rate * side < 0 && !heading.tangent)
      carried.push_back({i, side, heading.side});
    else
      heading.side = side;
  }
  guards_.head(i, heading);
}

bool GuardSigns::predict(bool moved) {
  wanted_.clear();
  for (const size_t i : guards_.where_zero())
    if (guards_.is_on_surface(i) && !declared_[i].is_branch() && (moved || guards_.side(i) == 0))
      wanted_.push_back(i);
  const std::span<const Heading> headings = predictor_.predict(state_.point(), wanted_);
  bool switched = false;
  for (size_t k = 0; k < wanted_.size(); ++k) {
    const size_t i = wanted_[k];
    const int8_t before = guards_.side(i);
    Heading heading = headings[k];
    // One that has passed its surface at an earlier instant, and goes no further, has still passed it.
    if (heading.side == 0 && !guards_.is_at_zero(i) && !guards_.commitment(i)) heading.side = before;
    head(i, heading);
    switched = switched || (declared_[i].is_switch && guards_.side(i) != before);
  }
  return switched;
}

void GuardSigns::commit(size_t guard) {
  guards_.commit(guard);
  wanted_.clear();
  for (const size_t i : guards_.arrivals())
    if (guards_.is_at_zero(i) && guards_.side(i) != 0) wanted_.push_back(i);
  if (wanted_.empty()) return;
  for (const size_t i : views_.coincident(state_.point(), guard, wanted_)) guards_.commit(i);
}

void GuardSigns::lift_commitments(bool keep_resting) {
  for (const size_t i : guards_.arrivals()) {
    const std::optional<int8_t> side = guards_.commitment(i);
    if (keep_resting && side && guards_.is_on_surface(i) && guards_.side(i) == 0 && !declared_[i].is_switch)
      guards_.head(i, {*side, 0, true});
  }
  guards_.lift_commitments();
}

}  // namespace saltus::engine
