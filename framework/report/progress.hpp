// A progress bar on standard error, if that is a terminal.
#pragma once

#include <chrono>
#include <string_view>

#include "engine/observer.hpp"
#include "engine/settings.hpp"

namespace saltus::report {

// It appears after half a second and is erased at the end, so a short job shows none. For one thread.
class ProgressBar {
 public:
  static bool is_wanted();
  ~ProgressBar() { erase(); }

  // Whether it is time to draw again; never, if the bar is not wanted. It costs one reading of the clock.
  bool is_due() const { return wanted_ && Clock::now() >= next_; }
  // `done` is in [0, 1], or NaN if the end is unknown. The time left comes from its growth since the first
  // draw.
  void draw(double done, std::string_view detail);
  // Call it before other output to the terminal.
  void erase();

 private:
  using Clock = std::chrono::steady_clock;

  bool wanted_ = is_wanted(), shown_ = false;
  Clock::time_point next_ = Clock::now() + std::chrono::milliseconds(500), first_;
  double first_done_ = 0;
};

// Shows how near a run is to either of its horizons.
class RunProgress : public engine::Observer {
 public:
  explicit RunProgress(const engine::Horizon& horizon) : horizon_(horizon) {}

  void flowed(engine::Arc& arc) override { tick(arc.to); }
  void jumped(const engine::JumpEvent& event) override { ++j_, tick(event.after.point().t); }
  void ended(engine::Sample& /*last*/) override { bar_.erase(); }

 private:
  void tick(double t) {
    if (--countdown_ <= 0) look(t);
  }
  void look(double t);

  engine::Horizon horizon_;
  ProgressBar bar_;
  int64_t j_ = 0;
  int countdown_ = 1, stride_ = 1;
  std::chrono::steady_clock::time_point looked_;
};

}  // namespace saltus::report
