#include <utility>

#include "engine/run.hpp"

namespace saltus::engine {

Run::Ending Run::instant(const Flow::End& end) {
  taken_.clear();
  if (const Ending ending = arrive(end)) return ending;
  if (const Ending ending = jump_while_due()) return ending;
  bool continued = false;
  for (const Crossing& crossing : crossings_) {
    if (end.duration == 0 || crossing.guard == field_.guard_count) continue;
    if (const Ending ending = record(crossing, end.duration, continued)) return ending;
  }
  return continued ? jump_while_due() : std::nullopt;
}

Run::Ending Run::arrive(const Flow::End& end) {
  crossings_.assign(end.crossings.begin(), end.crossings.end());
  // A rebound too small to be seen is not a crossing: taking it as one would send the state through the
  // surface.
  for (size_t k = crossings_.size(); k-- > 0;) {
    const size_t guard = crossings_[k].guard;
    if (!crossings_[k].lost || !state_.surfaces[guard].rebounds) continue;
    crossings_.erase(crossings_.begin() + static_cast<ptrdiff_t>(k));
    if (const Ending ending = pile_up(guard)) return ending;
  }
  if (!end.refereed) {
    std::erase_if(crossings_,
                  [&](const Crossing& c) { return state_.surfaces[c.guard].band == Surface::pinned; });
    sides_.cross(crossings_);
    agenda_.trigger(crossings_);
  }
  if (returns_.are_shrinking()) {
    field_.measure_noise(state_.point(), state_.z.data());
    for (Surface& surface : state_.surfaces) surface.noise_on_arrival = surface.noise;
  }
  if (end.at_limit) schedule_.trigger(state_.t.high, state_.triggered);
  // A plain crossing has shown where each guard is heading.
  if (!end.refereed ||
      std::any_of(crossings_.begin(), crossings_.end(), [](const Crossing& c) { return c.to == 0; }) ||
      field_.sliding.active()) {
    sides_.look_ahead();
    agenda_.trigger(sides_.carried);
    agenda_.confirm(state_.point());
  }
  sides_.carried.clear();
  return std::nullopt;
}

Run::Ending Run::jump_while_due() {
  while (true) {
    const saltus_point p = state_.point();
    if (agenda_.at_target(p)) return Termination::converged;
    require_finite();
    if (state_.j >= settings_.horizon.jumps) return Termination::jump_limit;
    std::optional<size_t> jump = agenda_.due(p);
    if (!jump && !field_.sliding.active()) return std::nullopt;
    if (!jump) {
      if (const auto pair = continuation_.due_across(p)) {
        continuation_.drop(pair->first);
        take(pair->first);
        if (state_.j >= settings_.horizon.jumps) continue;
        jump = pair->second;
      } else if (const auto release = continuation_.release()) {
        if (release->jump) take(*release->jump);
        for (const Constraint::Pin& pin : release->pins)
          if (state_.surfaces[pin.guard].on()) sides_.unpin(pin.guard, static_cast<int8_t>(-pin.inward_back));
        continue;
      } else {
        return std::nullopt;
      }
    }
    const bool endless = take(*jump);
    if (system_.layout.jumps[*jump].stops) return Termination::stopped;
    if (endless)
      if (const Ending ending = pile_up(std::nullopt)) return ending;
  }
}

bool Run::take(size_t k) {
  field_.poll();
  const Jump& jump = system_.layout.jumps[k];
  x_before_ = state_.x;
  modes_before_ = state_.modes;
  signs_before_ = state_.signs;
  const saltus_point before{state_.t.high,        state_.j,
                            x_before_.data(),     modes_before_.data(),
                            signs_before_.data(), state_.triggered.data()};
  saltus_point here = sides_.here(state_.point());
  here.x = before.x;
  here.modes = before.modes;
  try {
    system_.jump(k, here, state_.x.data(), state_.modes.data());
    require_known_modes(jump);
  } catch (const PluginFailure&) {
    state_.x = x_before_;
    state_.modes = modes_before_;
    throw;
  }
  ++state_.j;
  const bool modes_changed = state_.modes != modes_before_;
  familiar_ = familiar_ && !modes_changed;
  agenda_.taken(k, modes_changed);
  sides_.read_after_jump(modes_changed, state_.x != x_before_);
  if (field_.sliding.active()) continuation_.review(before);
  sides_.look_ahead();
  audience_.jumped(k, std::exchange(flowed_, 0), before);

  const size_t automaton = jump.automaton >= 0 ? static_cast<size_t>(jump.automaton) : 0;
  const bool has_mode = jump.automaton >= 0 || modes_before_.size() == 1;
  const Taken taken{k, has_mode ? modes_before_[automaton] : -1};
  if (taken_.size() < 64) taken_.push_back(taken);
  // A model that has only jumped, and has no end time, is an iteration: its jump limit ends it.
  const bool iterating = system_.is_discrete() ||
                         (settings_.horizon.time == forever && state_.t.high == settings_.horizon.start);
  if (iterating || jump.trigger != SALTUS_WHEN) loop_.reset();
  return loop_.endless(taken);
}

void Run::require_known_modes(const Jump& jump) const {
  for (size_t i = 0; i < state_.modes.size(); ++i)
    if (static_cast<size_t>(state_.modes[i]) >= system_.layout.automata[i].modes.size())
      throw PluginFailure("the jump '" + jump.name + "' leads to a mode that was not declared");
}

void Run::require_finite() const {
  for (size_t i = 0; i < state_.x.size(); ++i)
    if (!std::isfinite(state_.x[i]))
      throw Halt{Termination::diverged,
                 "the state '" + element_name(system_.layout.states, i) + "' is not finite"};
  for (size_t i = 0; i < field_.guard_count; ++i)
    if (std::isnan(state_.z[i]))
      throw Halt{Termination::diverged, "the guard '" + system_.layout.guards[i].name + "' is not defined"};
}

}  // namespace saltus::engine
