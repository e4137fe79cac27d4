#include "equations/occurrences.hpp"

#include <algorithm>

namespace saltus::equations {
namespace {

// Times that differ only by their rounding, such as 0.1 + 0.2 and 0.3, are one time.
double rounding_of(double a, double b) {
  return 8 * std::numeric_limits<double>::epsilon() * std::max(std::abs(a), std::abs(b));
}

}  // namespace

void Occurrences::begin(double t) {
  queues_.assign(deferrals_.size(), {});
  due_.clear();
  waiting_.clear();
  present_ = start_ = t;
  ticks_.assign(deferrals_.size(), 1);
  for (size_t k = 0; k < deferrals_.size(); ++k)
    if (const std::optional<Clock>& clock = deferrals_[k].clock; clock && clock->from)
      ticks_[k] = std::max(0.0, std::ceil((t - *clock->from - rounding_of(t, *clock->from)) / clock->period));
}

void Occurrences::refile(size_t deferral, std::optional<double> earlier_time) {
  due_.erase(deferral);
  if (earlier_time) waiting_.erase({*earlier_time, deferral});
  if (queues_[deferral].empty()) return;
  if (const double time = queues_[deferral].begin()->first; time <= present_)
    due_.insert(deferral);
  else
    waiting_.emplace(time, deferral);
}

void Occurrences::add(size_t deferral, double now, double delay, std::span<const double> samples) {
  auto& queue = queues_[deferral];
  const auto earlier = queue.empty() ? std::nullopt : std::optional(queue.begin()->first);
  queue.emplace(now + delay, std::vector(samples.begin(), samples.end()));
  refile(deferral, earlier);
  ripen(now);
}

std::optional<double> Occurrences::next_time() const {
  if (waiting_.empty()) return {};
  return waiting_.begin()->first;
}

void Occurrences::ripen(double now) {
  present_ = std::max(present_, now + rounding_of(now, 0));
  for (; !waiting_.empty() && waiting_.begin()->first <= present_; waiting_.erase(waiting_.begin()))
    due_.insert(waiting_.begin()->second);
}

void Occurrences::remove_first(size_t deferral) {
  queues_[deferral].erase(queues_[deferral].begin());
  refile(deferral, {});
}

void Occurrences::remove_all(size_t deferral) {
  if (queues_[deferral].empty()) return;
  const double earlier = queues_[deferral].begin()->first;
  queues_[deferral].clear();
  refile(deferral, earlier);
}

std::optional<double> Occurrences::next_tick(size_t deferral) const {
  const std::optional<Clock>& clock = deferrals_[deferral].clock;
  if (!clock) return {};
  const double first = clock->from.value_or(start_), time = first + ticks_[deferral] * clock->period;
  if (clock->until && time > *clock->until + rounding_of(time, first)) return {};
  return time;
}

}  // namespace saltus::equations
