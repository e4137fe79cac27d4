// Bounds on a tape's results over a box, by interval arithmetic.
#pragma once

#include "expressions/tape.hpp"

namespace saltus::expressions {

struct Interval {
  double lower, upper;
};

// Bounds on the nodes of a graph over all inputs.
class Ranges {
 public:
  explicit Ranges(const Graph& graph) : graph_(graph) {}
  Interval of(Id id);

 private:
  const Graph& graph_;
  std::vector<Interval> known_;
};

// Points at which a result is undefined do not count.
class Enclosure {
 public:
  explicit Enclosure(const Tape& tape);
  // The box has the corners `corner` and (t, x). Writes the targets that Tape::run writes.
  void run(const Inputs& corner, double t, const double* x, double* lower, double* upper);

 private:
  const Program& program_;
  const Columns& columns_;
  std::vector<Interval> slots_;
};

}  // namespace saltus::expressions
