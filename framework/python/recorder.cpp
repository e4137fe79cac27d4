#include "python/recorder.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace saltus::python {
namespace {

// The nodes of one degree are among those of twice that degree, so no sample is taken twice.
constexpr size_t least_degree = 8, greatest_degree = 32;

// cos(pi k / greatest_degree)
double cosine(size_t k) {
  static const auto table = [] {
    std::array<double, 2 * greatest_degree> values{};
    for (size_t i = 0; i < values.size(); ++i)
      values[i] = std::cos(std::numbers::pi * static_cast<double>(i) / greatest_degree);
    return values;
  }();
  return table[k % table.size()];
}

}  // namespace

int64_t Names::index(std::string_view name) {
  if (const auto known = indices.find(name); known != indices.end()) return known->second;
  in_order.emplace_back(name);
  return indices.emplace(name, std::ssize(indices)).first->second;
}

void Table::row(const results::Row& row) {
  t.push_back(row.t);
  j.push_back(row.j);
  modes.insert(modes.end(), row.modes.begin(), row.modes.end());
  values.insert(values.end(), row.values.begin(), row.values.end());
}

void Table::interpolated(const results::Row& point) {
  point_before_row.push_back(std::ssize(t));
  point_t.push_back(point.t);
  point_values.insert(point_values.end(), point.values.begin(), point.values.end());
}

void Table::jump(const results::JumpRow& jump) {
  jump_t.push_back(jump.t);
  jump_j.push_back(jump.j);
  jump_name.push_back(jump_names.index(jump.name));
  jump_interval.push_back(jump.interval);
}

void Table::switched(const results::SwitchRow& row) {
  switch_t.push_back(row.t);
  switch_j.push_back(row.j);
  switch_guard.push_back(guard_names.index(row.guard));
  switch_from.push_back(row.from);
  switch_to.push_back(row.to);
}

void Pieces::add_point(const saltus_point& point) {
  jumps_ = point.j;
  add(point.t, point.t, point.x, 1);
}

void Pieces::add(double begin, double end, const double* rows, size_t count) {
  from.push_back(begin);
  to.push_back(end);
  j.push_back(jumps_);
  first.push_back(first.back() + static_cast<int64_t>(count));
  coefficients.insert(coefficients.end(), rows, rows + count * size_);
}

void Pieces::flowed(engine::Arc& arc) {
  if (arc.to == arc.from) return add_point(arc.end().point());
  samples_.resize((greatest_degree + 1) * size_);
  for (size_t degree = least_degree;; degree *= 2) {
    const size_t stride = greatest_degree / degree;
    for (size_t node = 0; node <= greatest_degree; node += stride) {
      if (degree > least_degree && node % (2 * stride) == 0) continue;
      const double t = std::clamp(arc.from + (arc.to - arc.from) * (1 + cosine(node)) / 2, arc.from, arc.to);
      std::copy_n((node == 0 ? arc.end() : arc.at(t)).point().x, size_, samples_.data() + node * size_);
    }
    // Two negligible terms, because an even or odd function lacks every other one.
    if (const size_t terms = fit(degree); terms < degree || degree == greatest_degree)
      return add(arc.from, arc.to, series_.data(), terms);
  }
}

size_t Pieces::fit(size_t degree) {
  const size_t stride = greatest_degree / degree;
  const auto halved_at_ends = [&](size_t k) { return k == 0 || k == degree ? 0.5 : 1.0; };
  series_.assign((degree + 1) * size_, 0);
  for (size_t k = 0; k <= degree; ++k)
    for (size_t m = 0; m <= degree; ++m) {
      const double weight =
          2 * halved_at_ends(k) * halved_at_ends(m) * cosine(k * m * stride) / static_cast<double>(degree);
      // About the end point, so that a constant state stays exact.
      for (size_t i = 0; i < size_; ++i)
        series_[k * size_ + i] += weight * (samples_[m * stride * size_ + i] - samples_[i]);
    }
  double largest = 0;
  for (size_t i = 0; i < size_; ++i) largest = std::max(largest, std::abs(series_[i] += samples_[i]));

  size_t terms = 1;
  for (size_t i = 0; i < size_; ++i) {
    const double size = std::abs(series_[i]) + std::abs(series_[size_ + i]);
    const double negligible =
        std::max(solver_.rtol / 10, 1e-15) * size + solver_.atol / 10 * std::min(largest, 1.0);
    for (size_t k = terms; k <= degree; ++k)
      if (std::abs(series_[k * size_ + i]) > negligible) terms = k + 1;
  }
  return terms;
}

}  // namespace saltus::python
