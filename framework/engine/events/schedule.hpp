// The jumps that come at stated times.
#pragma once

#include <optional>
#include <span>

#include "engine/settings.hpp"
#include "engine/system.hpp"

namespace saltus::engine {

class Schedule {
 public:
  Schedule(const Layout& layout, double start, double end);

  // The next scheduled time, or the end if that is sooner or differs only by rounding.
  double next() const { return next_; }
  // Triggers the jumps scheduled for t, to rounding, and moves past them.
  void trigger(double t, std::span<uint8_t> triggered);
  // Asks a plugin with a memory for the times that it has chosen, and triggers those that have come by t.
  void ask(const System& system, double t, std::span<uint8_t> triggered);

 private:
  struct Clock {
    size_t jump;
    std::optional<double> period;
    std::vector<double> times;  // ascending
    size_t ticks = 0;
    double chosen = forever;  // by the plugin
    bool chosen_has_come = false;
  };

  double due(const Clock& clock) const;
  bool reached(double time, double t) const;
  void find_next();

  double start_, end_, next_ = 0;
  std::vector<Clock> clocks_;
};

}  // namespace saltus::engine
