#include "report/panel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "results/strings.hpp"

namespace saltus::report {
namespace {

constexpr size_t most_panels = 8, most_curves = 6;

bool has_band(const engine::Variable& v) { return std::isfinite(v.lower) || std::isfinite(v.upper); }

// "x" for the component's variable "plant.x". It is empty for one that must be drawn alone.
std::string own_name(const engine::Variable& v) {
  const size_t dot = v.name.rfind('.');
  const bool alone = dot == std::string::npos || v.is_vector || has_band(v) || std::isfinite(v.decay_rate);
  return alone ? "" : v.name.substr(dot + 1);
}

std::vector<std::vector<const engine::Variable*>> like_named(const std::vector<engine::Variable>& variables) {
  std::vector<std::vector<const engine::Variable*>> groups;
  std::map<std::pair<std::string, bool>, size_t> known;
  for (const engine::Variable& v : variables) {
    if (v.size == 0) continue;
    size_t group = groups.size();
    if (const std::string name = own_name(v); !name.empty())
      group = known.emplace(std::pair(name, v.log_scale), group).first->second;
    (group < groups.size() ? groups[group] : groups.emplace_back()).push_back(&v);
  }
  return groups;
}

Series envelope(double rate, Point first, double end) {
  constexpr int pieces = 80;
  Series series{"envelope, decay rate " + results::rounded(rate), {}, Series::Style::bound, 1};
  for (int k = 0; k <= pieces; ++k) {
    const double elapsed = (end - first.x) * k / pieces;
    series.points.push_back({first.x + elapsed, first.y * std::exp(-rate * elapsed)});
  }
  return series;
}

std::string band_name(const engine::Variable& v) {
  if (std::isnan(v.lower)) return "at most " + results::rounded(v.upper);
  return std::isnan(v.upper) ? "at least " + results::rounded(v.lower)
                             : "band " + results::rounded(v.lower) + " to " + results::rounded(v.upper);
}

}  // namespace

std::vector<Panel> Panel::of(const std::vector<engine::Variable>& variables, size_t offset,
                             const std::string& kind) {
  const std::vector<Group> groups = like_named(variables);
  const size_t alone = groups.size() > most_panels ? most_panels - 1 : groups.size();
  std::vector<Panel> panels;
  Group rest;
  for (size_t k = 0; k < groups.size(); ++k) {
    if (k >= alone) {
      rest.insert(rest.end(), groups[k].begin(), groups[k].end());
      continue;
    }
    engine::Variable look = *groups[k].front();
    if (groups[k].size() > 1) look.name = own_name(look), look.help = "in each component";
    panels.push_back({look, groups[k], offset, true});
  }
  if (!rest.empty())
    panels.push_back({{"the other " + results::counted(std::ssize(rest), kind)}, rest, offset, false});
  return panels;
}

Panel::Panel(engine::Variable look, const Group& group, size_t offset, bool are_alike)
    : look_(std::move(look)) {
  for (const engine::Variable* v : group) {
    for (size_t k = 0; k < v->size; ++k) columns_.push_back(offset + v->offset + k);
  }
  values_.resize(columns_.size());
  const bool is_long = columns_.size() > most_curves;
  curves_.resize(is_long ? 2 : columns_.size());
  if (group.size() > 1 && (are_alike || !is_long)) {
    for (const engine::Variable* v : group)
      for (size_t k = 0; k < v->size; ++k)
        names_.push_back(v->is_vector ? fmt::format("{}[{}]", v->name, k) : v->name);
  }
  if (is_long && are_alike) raster_.emplace(columns_.size());
}

void Panel::add(double x, std::span<const double> row, bool jumped) {
  for (size_t k = 0; k < columns_.size(); ++k) values_[k] = row[columns_[k]];
  if (raster_) raster_->add(x, values_);
  if (is_range()) {
    double least = engine::not_a_number, greatest = least;
    for (const double value : values_) {
      if (value < least || std::isnan(least)) least = value;
      if (value > greatest || std::isnan(greatest)) greatest = value;
    }
    values_[0] = least, values_[1] = greatest;
  }
  if (!first_) first_ = {x, values_[curves_.size() - 1]};
  last_x_ = x;
  for (size_t k = 0; k < curves_.size(); ++k)
    curves_[k].add(x, look_.log_scale && values_[k] <= 0 ? engine::not_a_number : values_[k], jumped);
}

void Panel::collapse(double x) {
  for (Curve& curve : curves_) curve.collapse(x);
  if (raster_) raster_->collapse(x);
  if (first_) first_->x = x;
}

bool Panel::is_hinted() const {
  return look_.log_scale || has_band(look_) || std::isfinite(look_.decay_rate);
}

std::string Panel::title() const { return look_.help.empty() ? look_.name : look_.name + ": " + look_.help; }

std::string Panel::element_name(size_t element) const {
  if (!names_.empty()) return names_[element];
  return look_.is_vector ? fmt::format("{}[{}]", look_.name, element) : look_.name;
}

Figure Panel::curves(const Axis& x, bool flows, size_t columns) const {
  Plot plot{title(), x, {look_.name, look_.log_scale}};
  for (size_t k = 0; k < curves_.size(); ++k) {
    std::vector<Point> points = curves_[k].points(columns);
    for (Point& point : points) point.jumped &= flows;  // where everything is a jump, dots would say nothing
    const Series::Style style = points.size() == 1 ? Series::Style::dots : Series::Style::line;
    plot.series.push_back(
        {is_range() ? (k == 0 ? "least" : "greatest") : element_name(k), std::move(points), style});
    plot.thinned |= curves_[k].is_thinned(columns);
  }
  if (flows && first_ && std::isfinite(look_.decay_rate))
    plot.series.push_back(envelope(look_.decay_rate, *first_, last_x_));
  if (has_band(look_)) plot.regions.push_back({band_name(look_), false, look_.lower, look_.upper});
  Figure figure = draw(plot);
  if (is_range())
    figure.note =
        "The least and the greatest of " + results::counted(std::ssize(columns_), "value") + " at each time.";
  return figure;
}

Figure Panel::heat_map(const Axis& x, size_t columns) const {
  if (!raster_) return {};
  const Axis value{look_.name, look_.log_scale};
  TimeMap map{"Heat map of " + title(), x, value, names_.empty() ? "element" : "component"};
  raster_->fill(map, columns);
  if (map.values.empty()) return {};
  const size_t block = raster_->elements_in_a_row();
  for (size_t first = 0; first < columns_.size(); first += block) {
    const size_t last = std::min(first + block, columns_.size()) - 1;
    map.rows.push_back(element_name(first) + (last > first ? " to " + element_name(last) : ""));
  }
  Figure figure = draw(map);
  figure.note = fmt::format("Each cell is a mean over {} in {}{}.", results::rounded(map.step, 3), x.label,
                            block > 1 ? fmt::format(", and over {} neighbouring elements", block) : "");
  return figure;
}

std::vector<Figure> Panel::figures(const Axis& x, bool flows, size_t columns) const {
  std::vector<Figure> all{heat_map(x, columns), curves(x, flows, columns)};
  std::erase_if(all, [](const Figure& figure) { return figure.svg.empty(); });
  return all;
}

}  // namespace saltus::report
