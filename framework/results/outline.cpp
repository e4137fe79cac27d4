#include "results/outline.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace saltus::results {
namespace {

constexpr double lines = 128, windows = 400;  // across the time so far
constexpr double most_pieces = 48;            // of one step
constexpr int probed_steps = 4, probes = 8;   // in each window, and in each of those steps
constexpr double short_step = 0.25;           // of the longest recent one
// Turning points in a window: few, and fewer if each is a long row.
constexpr size_t most_turns = 8, most_turn_values = 128;
// A turning point must widen the window's range by this part of it.
constexpr double visible = 0.02;

constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

Outline::Outline(double start, size_t values)
    : start_(start),
      last_(start),
      most_turns_(static_cast<int>(std::min(most_turn_values / std::max<size_t>(values, 1), most_turns))),
      window_(start),
      least_(most_turns_ > 0 ? values : 0, infinity),
      greatest_(least_.size(), -infinity) {
  previous_.resize(least_.size());
}

void Outline::move_to(double t) {
  if (t - window_ <= (t - start_) / windows) return;
  window_ = t, steps_ = turns_ = 0;
  longest_before_ = std::exchange(longest_, 0);
  std::fill(least_.begin(), least_.end(), infinity);
  std::fill(greatest_.begin(), greatest_.end(), -infinity);
}

int Outline::pieces(double from, double to) {
  if (!(to > from)) return 1;
  move_to(from);
  const int wanted = static_cast<int>(std::min(std::ceil(lines * (to - from) / (to - start_)), most_pieces));
  // The short steps with which a solver starts again after each jump hide nothing.
  longest_ = std::max(longest_, to - from);
  const bool is_long = to - from >= short_step * std::max(longest_, longest_before_);
  return most_turns_ > 0 && is_long && steps_++ < probed_steps ? std::max(wanted, probes) : wanted;
}

bool Outline::wants(double t, std::span<const double> values, double next_t, std::span<const double> next) {
  move_to(t);
  const bool kept = next_t - last_ > (next_t - start_) / lines || turns(values, next);
  std::copy_n(values.begin(), previous_.size(), previous_.begin());
  return kept;
}

bool Outline::turns(std::span<const double> values, std::span<const double> next) {
  if (turns_ == most_turns_) return false;
  for (size_t k = 0; k < least_.size(); ++k) {
    const double margin = visible * std::max(greatest_[k] - least_[k], 0.0);
    const bool peaks = values[k] > previous_[k] && values[k] >= next[k] && values[k] > greatest_[k] + margin;
    const bool dips = values[k] < previous_[k] && values[k] <= next[k] && values[k] < least_[k] - margin;
    if (peaks || dips) return ++turns_, true;
  }
  return false;
}

void Outline::add(double t, std::span<const double> values) {
  move_to(last_ = t);
  for (size_t k = 0; k < least_.size(); ++k) {
    previous_[k] = values[k];
    least_[k] = std::min(least_[k], values[k]);
    greatest_[k] = std::max(greatest_[k], values[k]);
  }
}

}  // namespace saltus::results
