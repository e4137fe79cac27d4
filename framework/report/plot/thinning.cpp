#include "report/plot/thinning.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

namespace saltus::report {
namespace {

// Appends the points that stand for all[first, end).
void keep_column(std::span<const Point> all, size_t first, size_t end, std::vector<size_t>& kept,
                 std::vector<Point>& out) {
  constexpr size_t few_jumps = 2;
  size_t least = first, greatest = first, jumps = 0;
  kept.clear();
  for (size_t k = first; k < end; ++k) {
    if (all[k].jumped && k > 0 && ++jumps <= few_jumps) kept.insert(kept.end(), {k - 1, k});
    if (!std::isfinite(all[k].y)) continue;
    if (all[k].y < all[least].y || !std::isfinite(all[least].y)) least = k;
    if (all[k].y >= all[greatest].y || !std::isfinite(all[greatest].y)) greatest = k;
  }
  if (jumps > few_jumps) kept.clear();
  kept.insert(kept.end(), {least, greatest});
  if (first == 0) kept.push_back(0);
  if (end == all.size() || !std::isfinite(all[end - 1].y)) kept.push_back(end - 1);
  std::sort(kept.begin(), kept.end());
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  for (const size_t k : kept) out.push_back({all[k].x, all[k].y, all[k].jumped && jumps <= few_jumps});
}

std::vector<Point> thinned(const std::vector<Point>& all, size_t columns) {
  if (all.size() <= 2 * columns) return all;
  // Widths are powers of two, so that the columns of an earlier pass nest in those of a later one.
  const double origin = all.front().x, range = std::max(all.back().x - origin, 1e-300);
  const double per_unit = std::exp2(std::floor(std::log2(static_cast<double>(columns) / range)));
  const auto column_of = [&](const Point& point) { return (point.x - origin) * per_unit; };
  std::vector<Point> out;
  std::vector<size_t> kept;
  for (size_t first = 0, end = 0; first < all.size(); first = end) {
    const double edge = std::floor(column_of(all[first])) + 1;
    for (++end; end < all.size() && !(column_of(all[end]) >= edge);) ++end;
    keep_column(all, first, end, kept, out);
  }
  return out;
}

constexpr size_t orbit_limit = 4400;
constexpr size_t raster_rows = 64, raster_columns = full_detail / 4;

// Places in a bounding box, as fractions of it, and the four points that touch it.
struct BoundingBox {
  explicit BoundingBox(const std::vector<Point>& all) {
    for (size_t k = 0; k < all.size(); ++k) {
      if (all[k].x < all[extremes[0]].x) extremes[0] = k;
      if (all[k].x > all[extremes[1]].x) extremes[1] = k;
      if (all[k].y < all[extremes[2]].y) extremes[2] = k;
      if (all[k].y > all[extremes[3]].y) extremes[3] = k;
    }
    left = all[extremes[0]].x / 2, width = std::max(all[extremes[1]].x / 2 - left, 1e-300);
    bottom = all[extremes[2]].y / 2, height = std::max(all[extremes[3]].y / 2 - bottom, 1e-300);
  }
  double across(const Point& p) const { return (p.x / 2 - left) / width; }
  double up(const Point& p) const { return (p.y / 2 - bottom) / height; }
  bool touches(size_t k) const { return std::find(extremes.begin(), extremes.end(), k) != extremes.end(); }

  std::array<size_t, 4> extremes{};
  double left, width, bottom, height;  // halved, against overflow
};

std::vector<Point> without_near_points(const std::vector<Point>& all) {
  const BoundingBox box(all);
  const auto is_far = [&](const Point& a, const Point& b) {
    return std::abs(box.across(a) - box.across(b)) + std::abs(box.up(a) - box.up(b)) > 2.0 / full_detail;
  };
  std::vector<Point> out{all.front()};
  for (size_t k = 1; k < all.size(); ++k)
    if (k + 1 == all.size() || box.touches(k) || is_far(all[k], out.back())) out.push_back(all[k]);
  return out;
}

// Cells are powers of two in size, so that those of an earlier pass nest in those of a later one.
std::vector<Point> one_point_a_cell(const std::vector<Point>& all, size_t columns, size_t rows) {
  const BoundingBox box(all);
  const auto indexer = [](double least, double range, size_t count) {
    const double size = std::exp2(std::ceil(std::log2(range / static_cast<double>(count))));
    const double origin = least - std::fmod(least, size) - (least < 0 ? size : 0);
    return [=](double value) { return std::min(static_cast<size_t>((value / 2 - origin) / size), count); };
  };
  const auto column_of = indexer(box.left, box.width, columns),
             row_of = indexer(box.bottom, box.height, rows);
  std::vector<bool> taken((columns + 1) * (rows + 1));
  std::vector<Point> out;
  for (size_t k = 0; k < all.size(); ++k) {
    const size_t cell = row_of(all[k].y) * (columns + 1) + column_of(all[k].x);
    if (!taken[cell] || box.touches(k)) out.push_back({all[k].x, all[k].y});
    taken[cell] = true;
  }
  return out;
}

}  // namespace

void Curve::compact() {
  const std::vector<Point> kept = thinned(points_, full_detail);
  points_.assign(kept.begin(), kept.end());
  compacted_ = true;
  limit_ = points_.size() + 6 * full_detail;
}

std::vector<Point> Curve::points(size_t columns) const { return thinned(points_, columns); }

void Curve::collapse(double x) {
  for (Point& point : points_) point.x = x;
}

void Orbit::add(double x, double y, bool jumped) {
  if (std::isfinite(x) && std::isfinite(y)) points_.push_back({x, y, jumped});
  if (points_.size() >= 4 * orbit_limit) compact();
}

void Orbit::compact() {
  if (points_.size() <= orbit_limit) return;
  if (!scattered_) points_ = without_near_points(points_);
  for (size_t columns = 256, rows = 256; points_.size() > orbit_limit;
       (rows < columns ? columns : rows) /= 2) {
    points_ = one_point_a_cell(points_, columns, rows);
    scattered_ = true;
  }
}

Series Orbit::series() const {
  Orbit copy = *this;
  copy.compact();
  return {"", std::move(copy.points_), copy.scattered_ ? Series::Style::dots : Series::Style::line};
}

void Spans::open(double x) {
  if (spans_.size() >= 4 * full_detail) spans_ = spans();
  spans_.push_back({x, x});
  ++opened_;
}

std::vector<Timeline::Span> Spans::spans(size_t columns) const {
  if (spans_.size() <= columns / 8) return spans_;
  const double narrow = (spans_.back().to - spans_.front().from) / static_cast<double>(columns);
  std::vector<Timeline::Span> out;
  for (const Timeline::Span& span : spans_)
    if (!out.empty() && span.from - out.back().to <= narrow)
      out.back().to = span.to;
    else
      out.push_back(span);
  return out;
}

void Spans::collapse(double x) {
  if (!spans_.empty()) spans_ = {{x, x}}, opened_ = 1;
}

Raster::Raster(size_t size)
    : block_((size + raster_rows - 1) / raster_rows),
      last_((size + block_ - 1) / block_),
      next_(last_.size()) {}

void Raster::add(double x, std::span<const double> values) {
  for (size_t row = 0; row < rows(); ++row) {
    const auto own = values.subspan(row * block_, std::min(block_, values.size() - row * block_));
    next_[row] = std::accumulate(own.begin(), own.end(), 0.0) / static_cast<double>(own.size());
  }
  if (!std::exchange(started_, true)) from_ = to_ = x;
  if (x > to_ && std::isfinite(x - from_)) {
    if (step_ == 0) step_ = std::max((x - from_) / raster_columns, std::numeric_limits<double>::min());
    while ((x - from_) / step_ > raster_columns) widen();
    const double begin = (to_ - from_) / step_, end = (x - from_) / step_;
    integrals_.resize(static_cast<size_t>(std::ceil(end)) * rows());
    for (auto column = static_cast<size_t>(begin); begin < end && column * rows() < integrals_.size();
         ++column) {
      const double left = std::max(begin, static_cast<double>(column));
      const double right = std::min(end, static_cast<double>(column + 1));
      const double part = ((left + right) / 2 - begin) / (end - begin);
      for (size_t row = 0; row < rows(); ++row)
        integrals_[column * rows() + row] += (right - left) * (last_[row] + part * (next_[row] - last_[row]));
    }
    to_ = x;
  }
  last_.swap(next_);
}

void Raster::widen() {
  const size_t columns = integrals_.size() / rows();
  std::vector<double> merged((columns + 1) / 2 * rows());
  for (size_t column = 0; column < columns; ++column)
    for (size_t row = 0; row < rows(); ++row)
      merged[column / 2 * rows() + row] += integrals_[column * rows() + row] / 2;
  integrals_ = std::move(merged);
  step_ *= 2;
}

void Raster::collapse(double x) {
  from_ = to_ = x, step_ = 0;
  integrals_.clear();
}

void Raster::fill(TimeMap& map, size_t columns) const {
  if (integrals_.empty()) return;
  Raster coarse = *this;
  while (coarse.integrals_.size() / rows() > std::max<size_t>(raster_columns * columns / full_detail, 1))
    coarse.widen();
  map.from = from_, map.to = to_, map.step = coarse.step_;
  map.values = std::move(coarse.integrals_);
  const size_t last = map.values.size() / rows() - 1;
  for (double& value : std::span(map.values).last(rows()))
    value /= (to_ - from_) / map.step - static_cast<double>(last);
}

}  // namespace saltus::report
