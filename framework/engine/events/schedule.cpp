#include "engine/events/schedule.hpp"

#include <algorithm>

#include "engine/state.hpp"

namespace saltus::engine {

Schedule::Schedule(const Layout& layout, double start, double end) : start_(start), end_(end) {
  for (size_t k = 0; k < layout.jumps.size(); ++k) {
    const Jump& jump = layout.jumps[k];
    if (jump.trigger == SALTUS_EVERY) clocks_.push_back({k, jump.times.at(0), {}});
    if (jump.trigger != SALTUS_AT) continue;
    std::vector<double> times = jump.times;
    std::erase_if(times, [&](double time) { return !reached(start, time); });
    std::sort(times.begin(), times.end());
    clocks_.push_back({k, std::nullopt, std::move(times)});
  }
  find_next();
}

double Schedule::due(const Clock& clock) const {
  if (clock.period) return start_ + static_cast<double>(clock.ticks + 1) * *clock.period;
  return clock.ticks < clock.times.size() ? clock.times[clock.ticks] : forever;
}

// start + k * period is rounded in proportion to the larger of its two terms.
bool Schedule::reached(double time, double t) const {
  return time <= t + 2 * epsilon * std::max(std::abs(t), std::abs(t - start_));
}

void Schedule::trigger(double t, std::span<uint8_t> triggered) {
  for (Clock& clock : clocks_) {
    if (reached(clock.chosen, t)) {
      clock.chosen = forever;
      clock.chosen_has_come = true;
      triggered[clock.jump] = 1;
    }
    if (!reached(due(clock), t)) continue;
    clock.chosen_has_come = false;
    triggered[clock.jump] = 1;
    do ++clock.ticks;
    while (!clock.period && reached(due(clock), t));
    if (reached(due(clock), t))
      throw Halt{Termination::solver_failure, "a jump's period is shorter than the rounding of t"};
  }
  find_next();
}

void Schedule::ask(const System& system, double t, std::span<uint8_t> triggered) {
  if (system.memory.next_time == nullptr) return;
  for (Clock& clock : clocks_) {
    if (clock.period) continue;
    int pending = 0;
    double time = 0;
    system.check(system.memory.next_time(system.self, clock.jump, &pending, &time));
    const bool has_come = pending != 0 && reached(time, t);
    if (has_come || clock.chosen_has_come) triggered[clock.jump] = has_come ? 1 : 0;
    clock.chosen_has_come = has_come;
    clock.chosen = pending != 0 && !has_come ? time : forever;
  }
  find_next();
}

void Schedule::find_next() {
  next_ = forever;
  for (const Clock& clock : clocks_) next_ = std::min({next_, due(clock), clock.chosen});
  // Of the spellings of one instant, the one that the user wrote reads best.
  for (const Clock& clock : clocks_)
    if (!clock.period && reached(due(clock), next_)) next_ = due(clock);
  if (reached(end_, next_)) next_ = end_;
}

}  // namespace saltus::engine
