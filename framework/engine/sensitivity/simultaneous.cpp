// Events that coincide come in one order if the quantity rises, and in the reverse if it falls. There is a
// derivative only if both orders give the run's own state and the same sensitivity.
#include "engine/sensitivity/sensitivities.hpp"

namespace saltus::engine {
namespace {

[[noreturn]] void refuse_order() {
  throw NoDerivative{"simultaneous events do not commute, and this quantity moves them apart"};
}

}  // namespace

// Takes the causes one shift at a time, each with its own saltation. Returns the sensitivity after the last.
std::vector<double> Sensitivities::replay(Track& track, std::span<const double> order) {
  Trial point = arrival_;
  std::vector<uint8_t> triggered = triggered_;
  const auto here = [&] {
    saltus_point p = point.point();
    p.triggered = triggered.data();
    return p;
  };
  std::vector<double> s = track.s, f = f_before_, after = point.x;
  std::vector<int8_t> sides(causes_.size());
  for (size_t k = 0; k < sides.size(); ++k) sides[k] = causes_[k].from;
  const auto set_sides = [&](double shift, auto side_of) {
    for (size_t k = 0; k < sides.size(); ++k)
      if (track.shifts[k] == shift) sides[k] = side_of(causes_[k]);
    for (const bool again : {true, false}) {
      for (size_t k = 0; k < sides.size(); ++k)
        if (causes_[k].kind == Cause::Kind::crossing) point.signs[causes_[k].index] = sides[k];
      if (again) views_.complete(point);
    }
  };
  views_.complete(trial_ = arrival_.point());
  const std::vector<double> values = views_.values();
  set_sides(order[0], [](const Cause& c) { return c.from; });

  for (const double shift : order) {
    const Cause& cause = causes_[static_cast<size_t>(
        std::find(track.shifts.begin(), track.shifts.end(), shift) - track.shifts.begin())];
    // An earlier jump must not have moved this surface.
    if (cause.kind == Cause::Kind::crossing &&
        !(std::abs(views_.values()[cause.index] - values[cause.index]) <=
          tolerance::cancellation * state_.guards.peak(cause.index) + state_.guards.noise(cause.index)))
      refuse_order();
    const double dt = shift_of(track, cause, here(), s.data(), f.data());
    for (size_t i = 0; i < s.size(); ++i) s[i] += f[i] * dt;
    for (const Step& step : steps_) {
      if (track.shifts[step.causes[0]] != shift) continue;
      set_sides(shift, [](const Cause& /*cause*/) { return int8_t{0}; });
      if (!system_.in_jump_set(step.jump, here())) set_sides(shift, [](const Cause& c) { return c.to; });
      if (!system_.in_jump_set(step.jump, here())) refuse_order();
      after = point.x;
      std::vector<int32_t> modes = point.modes;
      system_.jump(step.jump, here(), after.data(), modes.data());
      track.linearisation.jump(step.jump, here(), after.data(), dt, s);
      point.x = after;
      point.modes = modes;
    }
    set_sides(shift, [&](const Cause& c) {
      return c.kind == Cause::Kind::crossing ? state_.guards.side(c.index) : c.to;
    });
    evaluate_flow(here(), f);
    for (size_t i = 0; i < s.size(); ++i) s[i] -= f[i] * dt;
  }
  for (size_t i = 0; i < s.size(); ++i)
    if (!(std::abs(point.x[i] - state_.x[i]) <= tolerance::cancellation * scales_.size(i, state_.x[i])))
      refuse_order();
  if (point.modes != state_.modes) refuse_order();
  return s;
}

void Sensitivities::commute(Track& track) {
  if (steps_.empty() && !surfaces_.differ(state_.point(), f_before_, f_)) return;
  if (was_constrained_ || constrained_.is_constrained() || system_.memory.take != nullptr)
    throw NoDerivative{
        "this quantity moves simultaneous events apart, and a slide, a rest or a pending jump keeps them "
        "from being tried in another order"};
  for (const Step& step : steps_) {
    const auto is_apart = [&](size_t k) { return track.shifts[k] != track.shifts[step.causes[0]]; };
    if (step.causes.empty() || std::any_of(step.causes.begin(), step.causes.end(), is_apart)) refuse_order();
  }
  std::vector<double> order = track.shifts;
  std::sort(order.begin(), order.end());
  order.erase(std::unique(order.begin(), order.end()), order.end());
  const std::vector<double> rising = replay(track, order);
  std::reverse(order.begin(), order.end());
  const std::vector<double> falling = replay(track, order);

  const double spread = order.front() - order.back();
  for (size_t i = 0; i < rising.size(); ++i) {
    const double size =
        std::abs(rising[i]) + track.peaks[i] + spread * (std::abs(f_before_[i]) + std::abs(f_[i]));
    if (!(std::abs(rising[i] - falling[i]) <= tolerance::negligible * size)) refuse_order();
  }
  track.s = rising;
}

}  // namespace saltus::engine
