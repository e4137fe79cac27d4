// Tells when a method has stopped making progress.
#pragma once

#include <saltus/method/problem.hpp>

namespace saltus::detail {

// A run has stalled when x stays within its own error of one point, and neither f nor |g| reaches a new low,
// for as long again as the run had lasted. A rising speed counts as progress, since a flow may start at rest.
class StallDetector {
 public:
  explicit StallDetector(Problem& f) : f_(f) {}

  bool has_stalled() const { return stalled_; }

  void begin(In x) {
    move_to(x);
    progress_at(0);
  }

  // After each step. `age` is the time or the number of iterations since the start.
  void advance(In x, double error, double momentum, double age) {
    constexpr size_t least_idle_steps = 50;  // a solver takes some tens to find a stable order
    if (!(distance(x, centre_) <= error)) {
      move_to(x);
      return progress_at(age);
    }
    const std::array now{f_.level(x), norm(f_.gradient(x, For::watcher)), -momentum};
    for (size_t k = 0; k < now.size(); ++k)
      if (now[k] < lows_[k]) {
        lows_[k] = now[k];
        progress_at(age);
      }
    stalled_ = ++idle_steps_ > least_idle_steps && age >= 2 * last_progress_;
  }

 private:
  void move_to(In x) {
    centre_.assign(x.begin(), x.end());
    lows_.fill(std::numeric_limits<double>::infinity());
  }
  void progress_at(double age) {
    last_progress_ = age;
    idle_steps_ = 0;
    stalled_ = false;
  }

  Problem& f_;
  Numbers centre_;
  std::array<double, 3> lows_{};
  double last_progress_ = 0;
  size_t idle_steps_ = 0;
  bool stalled_ = false;
};

}  // namespace saltus::detail
