// Bounds on a tape's results over a box, by interval arithmetic.
#pragma once

#include "expressions/tape.hpp"

namespace saltus::expressions {

struct Interval {
  double lower, upper;
};

// Points at which a result is undefined do not count. The tape's branches must read held signs.
class Enclosure {
 public:
  explicit Enclosure(const Tape& tape);
  // The box has the corners `corner` and (t, x). Writes the targets that Tape::run writes.
  void run(const Inputs& corner, double t, const double* x, double* lower, double* upper);

 private:
  const Program& program_;
  std::vector<Interval> slots_;
};

}  // namespace saltus::expressions
