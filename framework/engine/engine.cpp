#include "engine/engine.hpp"

#include <utility>

#include "engine/agenda.hpp"
#include "engine/flow.hpp"
#include "engine/loop.hpp"
#include "engine/schedule.hpp"

namespace saltus::engine {
namespace {

using Ending = std::optional<Termination>;

class Run final : Flow::Referee {
 public:
  Run(const System& system, const Settings& settings, std::span<Observer* const> observers)
      : system_(system), settings_(settings), audience_(system, field_, state_, observers) {}

  Outcome to_the_end() {
    contain([&] { sides_.read_initial(); });
    contain([&] { audience_.started(); });
    if (!failed_) contain([&] { outcome_.termination = alternate(); });
    contain([&] { audience_.ended(); });
    outcome_.outputs.assign(system_.layout.output_size(), not_a_number);
    contain([&] { field_.sliding.outputs(state_.point(), outcome_.outputs.data()); });
    outcome_.t = state_.t.high;
    outcome_.j = state_.j;
    outcome_.modes = state_.modes;
    outcome_.state.assign(state_.x.data(), state_.x.data() + system_.initial_state.size());
    if (!outcome_.zeno && outcome_.termination != Termination::converged) outcome_.zeno = returns_.foreseen();
    if (outcome_.reason.empty()) outcome_.reason = flow_.advice();
    const solvers::Effort effort = flow_.effort();
    outcome_.statistics = {
        effort.steps,    effort.rejected, field_.flow_evaluations, field_.guard_evaluations,
        effort.implicit, field_.seconds()};
    return std::move(outcome_);
  }

 private:
  // The first failure is the one that is reported.
  template <class Body>
  void contain(Body body) {
    const auto fail = [&](Termination termination, std::string reason) {
      if (std::exchange(failed_, true)) return;
      outcome_.termination = termination;
      outcome_.reason = std::move(reason);
    };
    try {
      body();
    } catch (const Halt& halt) {
      fail(halt.termination, halt.reason);
    } catch (const PluginFailure& failure) {
      fail(Termination::solver_failure, std::string("the plugin failed: ") + failure.what());
    }
  }

  Termination alternate() {
    Flow::End end;
    end.at_limit = true;
    for (int stalls = 0;;) {
      const int64_t j = state_.j;
      if (const Ending ending = instant(end)) return *ending;
      if (state_.t.high >= settings_.horizon.time) return Termination::time_limit;
      if (!agenda_.can_flow(state_.point())) return Termination::blocked;
      const bool stalled =
          state_.j == j && end.duration <= 1e-12 * (state_.t - Time{settings_.horizon.start});
      stalls = stalled ? stalls + 1 : 0;
      if (stalls > 10000)
        throw Halt{Termination::solver_failure,
                   "the flow changes branch without end, and no sliding motion holds it"};
      sides_.leave();
      end = flow_.run(schedule_.next(), returns_.zoom(), std::exchange(familiar_, true), *this);
      flowed_ += end.duration;
      if (end.duration > 0) {
        loop_.reset();
        continuations_ = 0;
      }
    }
  }

  bool lets_pass(std::span<const Crossing> crossings, const saltus_point& p) override {
    sides_.cross(crossings);
    agenda_.trigger(crossings);
    agenda_.confirm(p);
    if (agenda_.due(p) || !agenda_.can_flow(p) || agenda_.at_target(p)) return false;
    if (field_.sliding.active() && (!continuation_.all_apply(p) || continuation_.due_across(p))) return false;
    sides_.leave();
    return true;
  }

  // All that happens between two flows.
  Ending instant(const Flow::End& end) {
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

  Ending arrive(const Flow::End& end) {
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

  Ending jump_while_due() {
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
            if (state_.surfaces[pin.guard].on())
              sides_.unpin(pin.guard, static_cast<int8_t>(-pin.inward_back));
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

  // Returns whether the jumps of this instant have proved endless.
  bool take(size_t k) {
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

  void require_known_modes(const Jump& jump) const {
    for (size_t i = 0; i < state_.modes.size(); ++i)
      if (static_cast<size_t>(state_.modes[i]) >= system_.layout.automata[i].modes.size())
        throw PluginFailure("the jump '" + jump.name + "' leads to a mode that was not declared");
  }

  void require_finite() const {
    for (size_t i = 0; i < state_.x.size(); ++i)
      if (!std::isfinite(state_.x[i]))
        throw Halt{Termination::diverged,
                   "the state '" + element_name(system_.layout.states, i) + "' is not finite"};
    for (size_t i = 0; i < field_.guard_count; ++i)
      if (std::isnan(state_.z[i]))
        throw Halt{Termination::diverged, "the guard '" + system_.layout.guards[i].name + "' is not defined"};
  }

  Ending record(const Crossing& crossing, double duration, bool& continued) {
    const size_t guard = crossing.guard;
    if (taken_.empty() && !system_.layout.guards[guard].is_switch) return std::nullopt;
    Surface& surface = state_.surfaces[guard];
    surface.rebounds =
        !taken_.empty() && surface.on() && crossing.from != 0 && state_.signs[guard] == crossing.from;
    const Returns::Trend trend = returns_.visit(guard, duration, taken_);
    Ending ending;
    if (trend == Returns::Trend::endless) {
      outcome_.zeno = returns_.foreseen();
      outcome_.reason = "the jumps accumulate too slowly to be followed to their limit";
      ending = Termination::zeno;
    } else if (trend == Returns::Trend::unresolved) {
      continued = true;
      if (taken_.empty())
        sides_.settle(guard);
      else
        ending = pile_up(guard);
    }
    surface.peak = 0;
    return ending;
  }

  // The returns to a guard can no longer be told apart or, with no guard, the jumps of this instant are
  // endless.
  Ending pile_up(std::optional<size_t> guard) {
    const std::optional<size_t> last = loop_.recent(0), previous = loop_.recent(1);
    std::optional<Constraint> slide =
        last && previous ? continuation_.chatter(*previous, *last) : std::nullopt;
    const std::vector<size_t> guards =
        guard ? std::vector{*guard} : std::vector(sides_.located().begin(), sides_.located().end());
    std::optional<Zeno> zeno;
    for (const size_t i : guards)
      if (!zeno) zeno = returns_.reached(i, guard && !slide);
    if (!zeno) {
      zeno = Zeno{slide ? Zeno::Kind::chattering : Zeno::Kind::instant_loop, state_.t.high, 0};
      zeno->state = state_.x;
      loop_.describe(*zeno, slide ? 2 : 1);
    }
    const bool is_loop = zeno->kind == Zeno::Kind::instant_loop;

    // Where the gaps shrink to nothing in two modes, more than one surface is involved.
    if (zeno->kind == Zeno::Kind::accumulation && sides_.located().size() > 1) slide.reset();
    bool carried_on = false;
    if (settings_.zeno == ZenoPolicy::carry_on && ++continuations_ <= 8 + 2 * field_.guard_count) {
      carried_on = slide.has_value();
      if (slide) continuation_.slide(std::move(*slide));
      for (const size_t i : guards) {
        const std::optional<size_t> jump = guard && returns_.last_jump(i) ? returns_.last_jump(i) : last;
        if (!carried_on && jump && (guard || state_.signs[i] == 0)) carried_on = continuation_.rest(i, *jump);
        returns_.forget(i);
      }
    }
    zeno->continued = carried_on;
    if (!carried_on || !outcome_.zeno) outcome_.zeno = std::move(zeno);
    if (carried_on) {
      loop_.reset();
      return std::nullopt;
    }
    if (settings_.zeno == ZenoPolicy::carry_on)
      outcome_.reason =
          "it cannot continue: these jumps are neither an impact that comes to rest nor two modes that "
          "chatter on one surface";
    else if (is_loop && !loop_.repeats())
      outcome_.reason = "jumps were still due after 100000 at one instant";
    return is_loop ? Termination::instant_loop : Termination::zeno;
  }

  const System& system_;
  const Settings& settings_;
  State state_{system_, settings_.horizon.start};
  Field field_{system_, settings_, state_};
  Audience audience_;
  Sides sides_{system_, field_, state_};
  Continuation continuation_{system_, field_, state_, sides_};
  Agenda agenda_{system_, settings_, state_, sides_, continuation_};
  Schedule schedule_{system_.layout, settings_.horizon.start, settings_.horizon.time};
  Flow flow_{system_, settings_, field_, state_, audience_};
  Returns returns_{system_, settings_, state_};
  Loop loop_{system_, state_};

  Outcome outcome_;
  bool failed_ = false, familiar_ = false;
  double flowed_ = 0;         // since the last jump
  size_t continuations_ = 0;  // at this instant
  std::vector<Crossing> crossings_;
  std::vector<Taken> taken_;
  std::vector<double> x_before_;
  std::vector<int32_t> modes_before_;
  std::vector<int8_t> signs_before_;
};

}  // namespace

Outcome run(const System& system, const Settings& settings, std::span<Observer* const> observers) {
  return Run(system, settings, observers).to_the_end();
}

}  // namespace saltus::engine
