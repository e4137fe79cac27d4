// An axis: from values to pixels, and its ticks.
#pragma once

#include <cmath>
#include <limits>

#include "report/plot/plot.hpp"

namespace saltus::report {

// The values that an axis must show.
struct Extent {
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  double least = infinity, least_positive = infinity, greatest = -infinity;

  void include(double value) {
    if (!std::isfinite(value)) return;
    least = std::min(least, value), greatest = std::max(greatest, value);
    if (value > 0) least_positive = std::min(least_positive, value);
  }
};

struct Tick {
  double pixel;
  std::string text;
  std::string exponent;  // raised, after the text
};

class Scale {
 public:
  // `margin` is the part of the range that is added at each end.
  Scale(const Axis& axis, const Extent& extent, double margin);

  void place(double first_pixel, double last_pixel) { first_ = first_pixel, last_ = last_pixel; }
  bool shows(double value) const { return std::isfinite(value) && (!log_ || value > 0); }
  double pixel(double value) const;
  // As many as have room, side by side if `across`.
  std::vector<Tick> ticks(bool across) const;
  // It names the offset, where the ticks would otherwise need too many digits.
  std::string label() const;
  // How many a value needs, to be told from its neighbours.
  int digits() const;
  // [logarithmic, low, high, first pixel, last pixel]
  std::string json() const;

 private:
  std::vector<Tick> even_ticks(double count) const;
  std::vector<Tick> decade_ticks(double count) const;

  Axis axis_;
  bool log_;
  double low_, high_;  // logarithms, on a logarithmic axis
  double offset_ = 0, first_ = 0, last_ = 1;
};

}  // namespace saltus::report
