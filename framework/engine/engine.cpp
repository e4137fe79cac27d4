#include "engine/engine.hpp"

#include <utility>

#include "engine/run.hpp"

namespace saltus::engine {

template <class Body>
void Run::contain(Body body) {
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

Outcome Run::to_the_end() {
  contain([&] { sides_.read_initial(); });
  contain([&] { audience_.started(); });
  if (!failed_) contain([&] { outcome_.termination = alternate(); });
  if (outcome_.termination == Termination::converged && system_.target.explain != nullptr) contain([&] {
    const saltus_point p = state_.point();
    int met = 1;
    const char* reason = "";
    system_.check(system_.target.explain(system_.self, &p, &met, &reason));
    outcome_.reason = reason;
    if (met == 0) outcome_.termination = Termination::stalled;
  });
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
  outcome_.statistics = {effort.steps,    effort.rejected, field_.flow_evaluations, field_.guard_evaluations,
                         effort.implicit, 0, 0, field_.seconds()};
  return std::move(outcome_);
}

Termination Run::alternate() {
  Flow::End end;
  end.at_limit = true;
  for (int stalls = 0;;) {
    const int64_t j = state_.j;
    if (const Ending ending = instant(end)) return *ending;
    if (state_.t.high >= settings_.horizon.time) return Termination::time_limit;
    if (!agenda_.can_flow(state_.point())) return Termination::blocked;
    const bool stalled = state_.j == j && end.duration <= 1e-12 * (state_.t - Time{settings_.horizon.start});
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

bool Run::lets_pass(std::span<const Crossing> crossings, const saltus_point& p) {
  sides_.cross(crossings);
  agenda_.trigger(crossings);
  agenda_.confirm(p);
  // A guard that has only reached zero may be going through.
  for (const Crossing& c : crossings)
    if (c.to == 0) state_.signs[c.guard] = static_cast<int8_t>(-c.from);
  const bool stops =
      agenda_.due(p) || !agenda_.can_flow(p) || agenda_.at_target(p) ||
      (field_.sliding.active() && (!continuation_.all_apply(p) || continuation_.due_across(p)));
  for (const Crossing& c : crossings) state_.signs[c.guard] = c.to;
  if (!stops) sides_.leave();
  return !stops;
}

Outcome run(const System& system, const Settings& settings, std::span<Observer* const> observers) {
  return Run(system, settings, observers).to_the_end();
}

}  // namespace saltus::engine
