// The occurrences of deferred jumps that are still to be taken, and the clocks of `from` and `until`.
#pragma once

#include <map>
#include <set>

#include "equations/model.hpp"

namespace saltus::equations {

// Each function takes the number of a deferral.
class Occurrences {
 public:
  Occurrences() = default;
  explicit Occurrences(std::span<const Deferral> deferrals) : deferrals_(deferrals) {}

  // Forgets an earlier run.
  void begin(double t);

  void add(size_t deferral, double now, double delay, std::span<const double> samples);
  // The earliest time of those that are not due yet. Once it has come, `ripen` makes them due.
  std::optional<double> next_time() const;
  void ripen(double now);

  // The deferrals that have an occurrence due.
  const std::set<size_t>& due() const { return due_; }
  std::span<const double> first_samples(size_t deferral) const { return queues_[deferral].begin()->second; }
  void remove_first(size_t deferral);
  void remove_all(size_t deferral);
  bool has_any(size_t deferral) const { return !queues_[deferral].empty(); }

  std::optional<double> next_tick(size_t deferral) const;
  void tick(size_t deferral) { ++ticks_[deferral]; }

 private:
  void refile(size_t deferral, std::optional<double> earlier_time);

  std::span<const Deferral> deferrals_;
  std::vector<std::multimap<double, std::vector<double>>>
      queues_;  // samples by time, the oldest first among equals
  // A queue that is not empty is in one of these, by its first time.
  std::set<size_t> due_;
  std::set<std::pair<double, size_t>> waiting_;
  double present_ = 0;  // what is no later is due
  double start_ = 0;
  std::vector<double> ticks_;  // the number of each clock's next tick
};

}  // namespace saltus::equations
