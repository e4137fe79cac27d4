// Reduces any number of points to what a plot can show, in bounded memory and constant time per point.
#pragma once

#include <span>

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
  bool is_thinned(size_t columns = full_detail) const { return compacted_ || points_.size() > 2 * columns; }
  // Moves every point so far to one x.
  void collapse(double x);

 private:
  void compact();

  std::vector<Point> points_;
  size_t limit_ = 8 * full_detail;
  bool compacted_ = false;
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
  bool is_thinned(size_t columns = full_detail) const { return spans(columns).size() < opened_; }
  void collapse(double x);

 private:
  std::vector<Timeline::Span> spans_;
  size_t opened_ = 0;
};

// A long vector against an x that never decreases. Each cell is the mean over some neighbouring elements and
// a stretch of x, with straight lines between the vectors that it is given.
class Raster {
 public:
  explicit Raster(size_t size);

  void add(double x, std::span<const double> values);
  // Forgets all but the last vector, and moves that to x.
  void collapse(double x);

  size_t rows() const { return last_.size(); }
  size_t elements_in_a_row() const { return block_; }
  // It sets the cells and their range of x, and leaves no cells if x never moved.
  void fill(TimeMap& map, size_t columns = full_detail) const;

 private:
  void widen();

  size_t block_;
  bool started_ = false;
  double from_ = 0, to_ = 0, step_ = 0;
  std::vector<double> last_, next_;  // means, for each row
  std::vector<double> integrals_;    // [column * rows + row], in units of a column's width
};

}  // namespace saltus::report
