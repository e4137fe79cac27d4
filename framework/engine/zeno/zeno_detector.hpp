// What is known of each guard's returns to its surface: whether they are piling up, and how finely the next
// flow must be integrated to see the next one.
#pragma once

#include <memory>
#include <span>

#include "engine/zeno/accumulation.hpp"

namespace saltus::engine {

// A jump that was taken, and the mode that it left.
struct Taken {
  size_t jump;
  int32_t mode;
  bool operator==(const Taken&) const = default;
};

class ZenoDetector {
 public:
  enum class Trend {
    ordinary,
    unresolved,  // the returns are as close as rounding allows
    endless      // they follow a law with a limit before the horizon, too slowly to be followed there
  };

  // Tolerances are multiplied by `factor` for the next `duration`.
  struct Zoom {
    double factor = 1, duration = forever;
  };

  ZenoDetector(const System& system, const Settings& settings, const State& state);

  // The guard has ended a flow of this duration, and these jumps have been taken.
  Trend visit(size_t guard, double flowed, std::span<const Taken> jumps);
  // Its returns have been dealt with, and later ones are a new story.
  void forget(size_t guard);
  Zoom zoom();
  bool are_shrinking() const { return !zooming_.empty(); }

  // The guards' noise has been measured where a flow has ended, before any reset could shrink it.
  void note_noise();
  // The guard, and the other switches whose returns have shrunk with its own.
  std::vector<size_t> accumulating_with(size_t guard) const;
  double highest_excursion(size_t guard) const { return records_[guard] ? records_[guard]->highest : 0; }

  // Those taken at the guard's last visit.
  std::span<const Taken> jumps_at(size_t guard) const;
  // The accumulation that the run has reached, if the guard's returns show one. `certain` takes that as
  // given.
  std::optional<Zeno> reached(size_t guard, bool certain) const;
  // The earliest accumulation of jumps, or of switches, that is still ahead.
  std::optional<Zeno> foreseen(bool of_switches = false) const;

 private:
  struct Record {
    Time last;
    double gap = 0, longest = 0, highest = 0, zoom = 1;
    double restitution = 1;   // a bound on the next gap, as a share of the last
    double conditioning = 1;  // the size of the states that the guard reads, as a multiple of its own
    double noise_on_arrival = 0;
    size_t guard = 0;
    bool accompanies = false;  // it only changes branch between the jumps of other guards
    uint64_t visits = 0;
    int64_t j = 0;
    int cramped = 0;
    Accumulation gaps;
    std::vector<Taken> jumps;
    std::vector<double> states;  // at the last three visits, in a ring
    uint64_t snapshots = 0;
  };

  void choose_zoom(Record& record);
  bool is_unresolved(Record& record, double gap_before) const;
  void take_snapshot(Record& record);
  std::optional<Forecast> forecast(const Record& record, bool allow_noise) const;
  Zeno describe(const Record& record, const Forecast& forecast) const;
  std::vector<double> limit_state(const Record& record, const Forecast& forecast) const;

  const System& system_;
  const Settings& settings_;
  const State& state_;
  const GuardStates& guards_;
  std::vector<std::unique_ptr<Record>> records_;
  std::vector<size_t> zooming_;
  size_t stored_ = 0;
};

}  // namespace saltus::engine
