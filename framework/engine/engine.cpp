#include "engine/engine.hpp"

#include <utility>

#include "engine/run.hpp"

namespace saltus::engine {
namespace {

// Flows in a row that may end with no time to show for it, and how many of them suggest a collapse.
constexpr int most_empty_flows = 10000, collapse_flows = 16;

}  // namespace

Run::Run(const System& system, const Settings& settings, std::span<Observer* const> observers,
         std::span<const Variation> variations)
    : system_(system), settings_(settings), observers_(system, ode_, constrained_, state_, observers) {
  if (!variations.empty())
    observers_.add(sensitivities_.emplace(system, settings, variations, constrained_, state_));
}

Termination Run::alternate() {
  Flow::End end{.at_limit = true};
  for (int empty_flows = 0;;) {
    if (const Ending ending = instant(end)) return *ending;
    if (state_.t.high >= settings_.horizon.time) return Termination::time_limit;
    if (!system_.in_flow_set(state_.point())) return Termination::blocked;

    empty_flows = end.duration <= tolerance::cancellation * state_.elapsed() ? empty_flows + 1 : 0;
    if (empty_flows > most_empty_flows)
      throw Halt{Termination::solver_failure,
                 "the flow changes branch or jumps without end, and no sliding motion or rest holds it"};
    if (empty_flows % collapse_flows == collapse_flows - 1 && settle_collapse())
      if (const Ending ending = jump_while_due()) return *ending;
    depart();

    end = flow_.run(schedule_.next(), zeno_.zoom(), std::exchange(familiar_, true), *this);
    scales_.flowed(end.duration);
    flowed_ += end.duration;
    if (end.duration > 0) {
      loop_.reset();
      continuations_ = 0;
    }
  }
}

void Run::depart() {
  invariants_.check_weights();
  guards_.end_instant();
  if (!sensitivities_) return;
  sensitivities_->note_accumulations(outcome_);
  sensitivities_->departed();
}

void Run::differentiate() {
  if (!sensitivities_) return;
  sensitivities_->note_accumulations(outcome_);
  const Termination end = outcome_.termination;
  if (end >= Termination::zeno && end != Termination::blocked && end != Termination::stalled)
    sensitivities_->give_up("the run ends as " + std::string(name(end)));
  outcome_.derivatives = sensitivities_->finish();
}

bool Run::lets_pass(std::span<const Crossing> crossings, const saltus_point& p) {
  for (const Crossing& c : crossings) guards_.cross(c);
  enabled_.trigger(crossings);
  enabled_.confirm(p);
  // A guard that has only reached zero has a side that only an instant can find.
  const bool stops =
      std::any_of(crossings.begin(), crossings.end(), [](const Crossing& c) { return c.to == 0; }) ||
      enabled_.due(p) || !system_.in_flow_set(p) || enabled_.at_target(p) ||
      (constrained_.is_constrained() && (!active_set_.all_apply(p) || active_set_.due_across(p)));
  if (!stops) guards_.end_instant();
  return !stops;
}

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

void Run::begin() {
  const saltus_point p = state_.point();
  if (system_.memory.begin != nullptr) system_.check(system_.memory.begin(system_.self, &p));
  begun_ = true;
  signs_.reread(system_.layout.automata.empty() ? GuardSigns::Cause::reset : GuardSigns::Cause::new_modes);
  schedule_.ask(system_, p.t, state_.triggered);
  if (sensitivities_) sensitivities_->begin();
}

void Run::conclude() {
  if (outcome_.termination != Termination::converged || system_.target.explain == nullptr) return;
  const saltus_point p = state_.point();
  int met = 1;
  const char* reason = "";
  system_.check(system_.target.explain(system_.self, &p, &met, &reason));
  outcome_.reason = reason;
  if (met == 0) outcome_.termination = Termination::stalled;
}

Outcome Run::to_the_end() {
  contain([&] { begin(); });
  contain([&] { observers_.started(); });
  if (!failed_) contain([&] { outcome_.termination = alternate(); });
  const bool at_target = outcome_.termination == Termination::converged;
  contain([&] { conclude(); });
  contain([&] { observers_.ended(); });
  outcome_.outputs.assign(system_.layout.output_size(), not_a_number);
  contain([&] { constrained_.outputs(state_.point(), outcome_.outputs.data()); });
  differentiate();
  if (begun_ && system_.memory.end != nullptr)
    contain([&] { system_.check(system_.memory.end(system_.self)); });
  outcome_.t = state_.t.high;
  outcome_.j = state_.j;
  outcome_.modes = state_.modes;
  outcome_.state.assign(state_.x.data(), state_.x.data() + evaluator_.visible);
  if (!outcome_.zeno && !at_target) outcome_.zeno = zeno_.foreseen();
  if (!outcome_.switch_accumulation && !at_target) outcome_.switch_accumulation = zeno_.foreseen(true);
  if (outcome_.reason.empty()) outcome_.reason = flow_.advice();
  outcome_.warnings = warnings_.all();
  outcome_.statistics = flow_.statistics();
  return std::move(outcome_);
}

Outcome run(const System& system, const Settings& settings, std::span<Observer* const> observers,
            std::span<const Variation> variations) {
  return Run(system, settings, observers, variations).to_the_end();
}

}  // namespace saltus::engine
