// Finds where a run first meets a goal, and what it had spent by then.
#pragma once

#include "compare/plan.hpp"
#include "engine/observer.hpp"

namespace saltus::compare {

struct Arrival {
  double t = 0;
  int64_t j = 0;
  std::vector<uint64_t> counters;  // for each of Layout::counters, up to the end of that solver step
};

class ArrivalWatch : public engine::Observer {
 public:
  // Make it just before the run. The layout must have the goal's quantity.
  ArrivalWatch(const engine::Layout& layout, Goal goal);

  void started(engine::Sample& first) override { check(first); }
  void flowed(engine::Arc& arc) override;
  void jumped(const engine::JumpEvent& event) override { check(event.after); }

  const std::optional<Arrival>& arrival() const { return arrival_; }

 private:
  bool meets(engine::Sample& sample) const;
  void check(engine::Sample& sample);
  std::vector<uint64_t> counts() const;

  const engine::Layout& layout_;
  Goal goal_;
  size_t column_;
  std::vector<uint64_t> first_counts_;
  std::optional<Arrival> arrival_;
};

}  // namespace saltus::compare
