#include "engine/sensitivity/sensitivities.hpp"

#include <charconv>
#include <utility>

#include "solvers/estimates.hpp"

namespace saltus::engine {

using Watched = Linearisation::Watched;

Sensitivities::Track::Track(Sensitivities& owner, const Variation& variation)
    : variation(variation),
      linearisation(variation, owner.base_, owner.settings_, owner.scales_, owner.state_),
      flow(linearisation, owner.base_, owner.scales_, owner.settings_.solver, owner.state_.x.size(),
           variation.scale),
      s(owner.state_.x.size()),
      d(s),
      peaks(s) {}

Sensitivities::Sensitivities(const System& system, const Settings& settings,
                             std::span<const Variation> variations, const ConstrainedFlow& constrained,
                             const State& state)
    : system_(system), settings_(settings), constrained_(constrained), state_(state) {
  for (const Variation& variation : variations) tracks_.emplace_back(*this, variation);
}

std::string Sensitivities::place() const {
  std::array<char, 32> text{};
  const std::string t(text.data(), std::to_chars(text.data(), text.data() + text.size(), state_.t.high,
                                                 std::chars_format::general, 10)
                                       .ptr);
  if (last_jump_)
    return "at jump " + std::to_string(state_.j) + " ('" + system_.layout.jumps[*last_jump_].name +
           "', t = " + t + ") ";
  return "at t = " + t + (state_.j > 0 ? ", after jump " + std::to_string(state_.j) + ", " : " ");
}

bool Sensitivities::is_alive() const {
  return std::any_of(tracks_.begin(), tracks_.end(), [](const Track& track) { return !track.reason; });
}

template <class Body>
void Sensitivities::for_each_track(Body body) {
  for (Track& track : tracks_) {
    if (track.reason) continue;
    try {
      body(track);
    } catch (const NoDerivative& fault) {
      track.reason = place() + fault.why;
    } catch (const PluginFailure& failure) {
      track.reason = place() + "the plugin failed near the run: " + failure.what();
    }
  }
}

void Sensitivities::give_up(const std::string& why) {
  for_each_track([&](Track& /*track*/) { throw NoDerivative{why}; });
}

void Sensitivities::note_accumulations(const Outcome& outcome) {
  const bool of_jumps = outcome.zeno && outcome.zeno->kind == Zeno::Kind::accumulation;
  if ((!of_jumps && !outcome.switch_accumulation) || std::exchange(has_accumulated_, true)) return;
  for (Track& track : tracks_)
    track.reason = place() + (of_jumps ? "the jumps" : "the switches") + " accumulate";
}

void Sensitivities::follow_constraints() {
  if (!constrained_.is_constrained() && !base_.constrained.is_constrained()) return;
  base_.constrained.impose(state_.point(), constrained_.constraints());
  for_each_track([&](Track& track) { track.linearisation.follow_constraints(state_.point()); });
}

void Sensitivities::evaluate_flow(const saltus_point& p, std::vector<double>& f) {
  if (system_.is_discrete())
    std::fill(f.begin(), f.end(), 0);
  else
    base_.constrained.flow(p, f.data());
}

void Sensitivities::begin() {
  if (!evaluator_.can_try_jumps()) return give_up(hidden_memory);
  for_each_track([&](Track& track) { track.dt = track.linearisation.start(state_.point(), track.d.data()); });
}

void Sensitivities::arrived(std::span<const Crossing> crossings) {
  last_jump_.reset();
  if (!is_alive()) return;
  arrival_ = state_.point();
  causes_.clear();
  steps_.clear();
  if (is_first_) return causes_.push_back({Cause::Kind::start});
  was_constrained_ = base_.constrained.is_constrained();
  evaluate_flow(arrival_.point(), f_before_);
  for (const Crossing& c : crossings) {
    if (state_.guards.is_held(c.guard)) {
      causes_.push_back({Cause::Kind::margin, c.guard});
      continue;
    }
    arrival_.signs[c.guard] = c.from;
    causes_.push_back({Cause::Kind::crossing, c.guard, c.from, c.to});
  }
}

// The derivative of the time at which this cause comes, for the sensitivity s and the flow f at p.
double Sensitivities::shift_of(Track& track, const Cause& cause, const saltus_point& p, const double* s,
                               const double* f) {
  Linearisation& linear = track.linearisation;
  if (cause.kind == Cause::Kind::start) return track.dt.value_or(0);
  if (cause.kind == Cause::Kind::horizon) return linear.end_time();
  if (cause.kind == Cause::Kind::clock) return linear.scheduled_time(cause.index, p.t);
  const Watched what = cause.kind == Cause::Kind::margin ? Watched::margin : Watched::value;
  const double change = linear.watched(what, cause.index, p, 0, s);
  if (change == 0) return 0;
  const double rate = linear.watched(what, cause.index, p, 1, f, true);
  if (!std::isfinite(change / rate) ||
      (what == Watched::value && surfaces_.grazes(cause.index, p, f, rate, last_arc_)))
    throw NoDerivative{"the state grazes the surface " + evaluator_.guard_name(cause.index)};
  return change / -rate;
}

bool Sensitivities::is_same_shift(const Track& track, double a, double b) {
  const double share = std::max(tolerance::negligible, tolerance::drift(settings_.solver.rtol));
  return a == b || std::abs(a - b) <= share * (std::abs(a) + std::abs(b) +
                                               tolerance::small * scales_.time() / track.variation.scale);
}

void Sensitivities::ready() {
  if (!is_alive()) return;
  triggered_ = state_.triggered;
  const saltus_point p = arrival_.point();
  for (size_t k = 0; k < triggered_.size(); ++k)
    if (triggered_[k] != 0 && system_.layout.jumps[k].trigger >= SALTUS_AT && !is_first_)
      causes_.push_back({Cause::Kind::clock, k});
  if (p.t >= settings_.horizon.time && !is_first_) causes_.push_back({Cause::Kind::horizon});
  // A hold that ends by itself leaves the flow continuous, so it sets the time only if nothing else does.
  if (causes_.size() > 1)
    std::erase_if(causes_, [&](const Cause& c) {
      return c.kind == Cause::Kind::margin ||
             (c.kind == Cause::Kind::crossing && !surfaces_.fires(c.index, p, static_cast<int8_t>(-c.from)) &&
              !surfaces_.matters(c.index, p));
    });

  for_each_track([&](Track& track) {
    track.doubt.reset();
    track.shifts.clear();
    try {
      for (const Cause& cause : causes_)
        track.shifts.push_back(shift_of(track, cause, p, track.s.data(), f_before_.data()));
    } catch (NoDerivative& fault) {
      track.doubt = std::move(fault.why);
    }
    // Each shift becomes the first that it is the same as.
    for (double& shift : track.shifts)
      shift = *std::find_if(track.shifts.data(), &shift,
                            [&](double other) { return is_same_shift(track, shift, other); });
    const double first = track.shifts.empty() ? 0 : track.shifts[0];
    const bool is_one = !track.doubt && std::count(track.shifts.begin(), track.shifts.end(), first) ==
                                            std::ssize(track.shifts);
    track.dt = is_one ? std::optional(first) : std::nullopt;
    if (!is_one) return;
    if (!is_first_)
      for (size_t i = 0; i < f_.size(); ++i) track.d[i] = track.s[i] + f_before_[i] * first;
  });
}

// Whether the quantity moves something that is zero, by more than the error of the sensitivity would.
bool Sensitivities::is_moved(Track& track, Watched what, size_t guard, const saltus_point& p, double dt,
                             const std::vector<double>& d) {
  const double change = std::abs(track.linearisation.watched(what, guard, p, dt, d.data()));
  if (change == 0) return false;
  const double share = std::max(100 * tolerance::negligible, tolerance::drift(settings_.solver.rtol));
  for (size_t probe = 0; probe < 2; ++probe) {
    for (size_t i = 0; i < x_.size(); ++i)
      x_[i] = uneven(i, probe) * (std::max(track.peaks[i], std::abs(d[i])) + std::abs(f_before_[i] * dt) +
                                  tolerance::small * scales_.size(i, p.x[i]) / track.variation.scale);
    if (change <= share * std::abs(track.linearisation.watched(what, guard, p, dt, x_.data(), true)))
      return false;
  }
  return true;
}

// A guard that is at zero by coincidence leaves a derivative only if it stays there, or decides nothing.
void Sensitivities::check_surfaces(Track& track, const saltus_point& p, bool has_jumped, bool is_last) {
  if (is_first_ && !track.variation.direction.empty()) return;
  const GuardStates& guards = state_.guards;
  const double dt = track.dt.value_or(0);
  for (size_t i = 0; i < guards.size(); ++i) {
    const auto is_it = [&](const Cause& c) { return c.kind == Cause::Kind::crossing && c.index == i; };
    if (!guards.is_zero(i) || (!has_jumped && std::any_of(causes_.begin(), causes_.end(), is_it))) continue;
    if (is_moved(track, Watched::value, i, p, dt, track.d) &&
        (surfaces_.matters(i, p) ||
         (is_last && guards.side(i) != 0 && surfaces_.fires(i, p, guards.side(i)))))
      throw NoDerivative{"the state lies on the surface " + evaluator_.guard_name(i) +
                         ", and this quantity moves it off"};
  }
  for (const Constraint& c : constrained_.constraints())
    if (is_last && c.second_order && is_moved(track, Watched::rate, c.guard, p, dt, track.d))
      throw NoDerivative{"the state rests on the surface " + evaluator_.guard_name(c.guard) +
                         ", and this quantity sets it moving"};
}

std::vector<size_t> Sensitivities::causes_of(size_t jump, const saltus_point& p) {
  const Jump& declared = system_.layout.jumps[jump];
  std::vector<size_t> found;
  trial_ = p;
  for (size_t k = 0; k < causes_.size(); ++k) {
    const Cause& c = causes_[k];
    bool is_needed = c.kind == Cause::Kind::clock && c.index == jump;
    if (c.kind == Cause::Kind::crossing && declared.trigger == SALTUS_WHEN) {
      trial_.signs[c.index] = c.from;
      is_needed = !system_.in_jump_set(jump, trial_.point());
      trial_.signs[c.index] = p.signs[c.index];
    } else if (c.kind == Cause::Kind::crossing && declared.trigger < SALTUS_AT) {
      is_needed = declared.guard == c.index;
    }
    if (is_needed) found.push_back(k);
  }
  return found.empty() && !steps_.empty() ? steps_.back().causes : found;
}

void Sensitivities::taken(size_t k, const saltus_point& before) {
  const Jump& jump = system_.layout.jumps[k];
  const bool parted = std::any_of(tracks_.begin(), tracks_.end(),
                                  [](const Track& track) { return !track.reason && !track.dt; });
  if (parted) steps_.push_back({k, causes_of(k, before)});
  // The guards have not been read again, so they still describe the point before the jump.
  const std::optional<size_t> previous = std::exchange(last_jump_, k);
  for_each_track([&](Track& track) {
    if (track.doubt) throw NoDerivative{*track.doubt};
    if (!track.dt) return;
    if (jump.trigger >= SALTUS_AT &&
        !is_same_shift(track, track.linearisation.scheduled_time(k, before.t), *track.dt))
      throw NoDerivative{"its time coincides with another event, and this quantity moves them apart"};
    check_surfaces(track, before, previous.has_value(), false);
    track.linearisation.jump(k, before, state_.x.data(), *track.dt, track.d);
    if (!numerics::all_finite(track.d.data(), track.d.size()))
      throw NoDerivative{"its reset has no finite derivative"};
  });
  scales_.moved();
}

void Sensitivities::departed() {
  if (!is_alive()) return;
  const saltus_point p = state_.point();
  follow_constraints();
  evaluate_flow(p, f_);
  for_each_track([&](Track& track) {
    track.flow.restart();
    track.linearisation.check_flow(p, f_.data());
    if (track.dt) {
      check_surfaces(track, p, last_jump_.has_value(), true);
      for (size_t i = 0; i < f_.size(); ++i) track.s[i] = track.d[i] - f_[i] * *track.dt;
    } else if (!track.doubt) {
      commute(track);
    } else if (surfaces_.differ(p, f_before_, f_)) {
      throw NoDerivative{*track.doubt};
    }
  });
  surfaces_.restart(p);
  last_jump_.reset();
  is_first_ = false;
}

void Sensitivities::flowed(Arc& arc) {
  if (!is_alive()) return;
  scales_.moved(last_arc_ = arc.duration);
  follow_constraints();
  const std::span<const size_t> touches = surfaces_.touches(arc);
  for_each_track([&](Track& track) {
    track.flow.advance(arc, track.s);
    for (size_t i = 0; i < x_.size(); ++i) track.peaks[i] = std::max(track.peaks[i], std::abs(track.s[i]));
    for (const size_t guard : touches)
      if (is_moved(track, Watched::value, guard, arc.end().point(), 0, track.s))
        throw NoDerivative{"the state has just grazed the surface " + evaluator_.guard_name(guard)};
  });
}

std::vector<Derivative> Sensitivities::finish() {
  std::vector<Derivative> all;
  const std::vector<double> no_state(evaluator_.visible, not_a_number),
      no_outputs(system_.layout.output_size(), not_a_number);
  std::vector<std::vector<double>> outputs;
  if (is_alive()) follow_constraints();
  for_each_track([&](Track& track) {
    if (!track.dt)
      throw NoDerivative{track.doubt.value_or("the run ends at two events that this quantity moves apart")};
    std::vector<double> dy = no_outputs;
    if (!dy.empty()) track.linearisation.outputs(state_.point(), *track.dt, track.d.data(), dy.data());
    outputs.push_back(std::move(dy));
  });
  auto next = outputs.begin();
  for (const Track& track : tracks_) {
    if (track.reason)
      all.push_back({not_a_number, no_state, no_outputs, *track.reason});
    else
      all.push_back(
          {track.dt.value_or(0) + 0.0, {track.d.data(), track.d.data() + no_state.size()}, *next++});
  }
  return all;
}

}  // namespace saltus::engine
