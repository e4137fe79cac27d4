// Reduces any number of points to what a plot can show, in bounded memory and constant time per point.
#pragma once

#include "report/plot/plot.hpp"

namespace saltus::report {

// About twice the pixels across a plot.
inline constexpr size_t full_detail = 800;

// Points whose x never decreases. It splits the range of x into columns, and keeps the least and greatest y
// of each, both ends, and any jump that is not one of a crowd.
class Curve {
 public:
  void add(double x, double y, bool jumped = false) {
    points_.push_back({x, y, jumped});
    if (points_.size() >= limit_) compact();
  }
  // All the points, if there are no more than twice `columns`.
  std::vector<Point> points(size_t columns = full_detail) const;
  // Moves every point so far to one x.
  void collapse(double x);

 private:
  void compact();

  std::vector<Point> points_;
  size_t limit_ = 8 * full_detail;
};

// A path in the plane. One too long to draw becomes a scatter of the places that it visited.
class Orbit {
 public:
  void add(double x, double y, bool jumped);
  Series series() const;

 private:
  void compact();

  std::vector<Point> points_;
  bool scattered_ = false;
};

// Spans in order. Gaps narrower than a column close.
class Spans {
 public:
  void open(double x);
  void extend(double x) { spans_.back().to = x; }
  std::vector<Timeline::Span> spans(size_t columns = full_detail) const;
  void collapse(double x);

 private:
  std::vector<Timeline::Span> spans_;
};

}  // namespace saltus::report
