// Chooses the points between a run's rows that a plot needs, so that straight lines follow the solution.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace saltus::results {

// A run may end at any time, so every length here is a part of the time so far, and the number of points
// grows only with the logarithm of the run's length. No line is left longer than a small part of the plot.
// Where the solution turns faster than that, a few of its turning points in each pixel's width show how far
// it swings.
class Outline {
 public:
  Outline(double start, size_t values);

  // Into how many equal pieces to cut a step, for candidates.
  int pieces(double from, double to);
  // Whether to keep the candidate at t. It is followed by the `next` values, at `next_t`.
  bool wants(double t, std::span<const double> values, double next_t, std::span<const double> next);
  // Call it for each row, and each candidate that is kept.
  void add(double t, std::span<const double> values);

 private:
  void move_to(double t);
  bool turns(std::span<const double> values, std::span<const double> next);

  double start_, last_;
  int most_turns_;
  std::vector<double> previous_;  // the values before the candidate
  // Of the present window, which is about a pixel wide.
  double window_;
  std::vector<double> least_, greatest_;
  double longest_ = 0, longest_before_ = 0;  // step in it, and in the window before
  int steps_ = 0, turns_ = 0;
};

}  // namespace saltus::results
