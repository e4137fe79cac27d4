#include <fmt/format.h>

#include <algorithm>

#include "report/plot/svg.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

using Style = Series::Style;

constexpr double plot_height = 220, legend_row = 18;
constexpr const char* solid = R"(stroke-width="1.6" stroke-linecap="round")";
constexpr const char* dashed = R"(stroke-width="1.6" stroke-dasharray="7 4")";
constexpr const char* dotted = R"(stroke-width="1.1" stroke-dasharray="1.5 2.5")";
constexpr const char* round_dots = R"(stroke-width="4.5" stroke-linecap="round")";
constexpr const char* shaded = R"(stroke-width="12" stroke-opacity="0.2")";

Scale scale_of(const Plot& plot, bool of_x) {
  Extent extent;
  bool has_marks = false;  // which must not sit on the frame
  for (const Series& series : plot.series) {
    has_marks = has_marks || (series.style != Style::line && series.style != Style::bound);
    if (series.style == Style::bars && !of_x) extent.include(0);
    for (const Point& point : series.points) extent.include(of_x ? point.x : point.y);
  }
  for (const Region& region : plot.regions)
    if (region.of_x == of_x) extent.include(region.from), extent.include(region.to);
  return {of_x ? plot.x : plot.y, extent, !of_x ? 0.05 : has_marks ? 0.03 : 0.01};
}

class Drawing {
 public:
  explicit Drawing(const Plot& plot) : plot_(plot), x_(scale_of(plot, true)), y_(scale_of(plot, false)) {}

  Figure finish() {
    top_ = legend() + 10, bottom_ = top_ + plot_height;
    y_axis();
    x_.place(left_, right_);
    svg_.x_axis(x_, left_, right_, top_, bottom_);
    svg_.group("marks", [&] {
      for (const Region& region : plot_.regions) shade(region);
      for (size_t k = 0; k < plot_.series.size(); ++k)
        plot_.series[k].style == Style::bars ? bars(plot_.series[k], colour_of(k))
                                             : trace(plot_.series[k], colour_of(k));
    });
    if (hover_.empty() && !has_bars_)
      svg_.text((left_ + right_) / 2, top_ + plot_height / 2, "no finite values", "middle");
    const std::string hover = fmt::format(R"({{{},"y":{},"up":{},"thinned":{},"series":[{}]}})",
                                          frame_json(plot_.x, x_, top_, bottom_), y_.json(),
                                          name_json(plot_.y.label), plot_.thinned, hover_);
    return {plot_.title, svg_.finish(plot_.title, bottom_ + 44), hover_.empty() ? "" : hover};
  }

 private:
  std::string at(double pixel) const { return plot_.x.zooms ? fine_px(pixel) : px(pixel); }

  const char* colour_of(size_t k) const {
    return colour(plot_.series[k].colour < 0 ? k : plot_.series[k].colour);
  }

  // Returns its height.
  double legend() {
    struct Entry {
      std::string name;
      const char *stroke, *style;
      bool is_dot = false;
    };
    std::vector<Entry> entries;
    bool jumps = false;
    y_.place(0, plot_height), x_.place(0, figure_width);
    const auto moves = [this](const Point& a, const Point& b) {
      return b.jumped &&
             std::abs(y_.pixel(a.y) - y_.pixel(b.y)) + std::abs(x_.pixel(a.x) - x_.pixel(b.x)) > 1;
    };
    for (size_t k = 0; k < plot_.series.size(); ++k) {
      const Series& s = plot_.series[k];
      const bool dots = s.style == Style::dots || s.style == Style::line_and_dots;
      if (!s.name.empty() && (s.name != plot_.y.label || plot_.series.size() > 1))
        entries.push_back({s.name, colour_of(k),
                           dots                      ? round_dots
                           : s.style == Style::bound ? dashed
                                                     : solid,
                           dots});
      jumps = jumps || std::adjacent_find(s.points.begin(), s.points.end(), moves) != s.points.end();
    }
    if (jumps) entries.push_back({"jump", plot_.series.size() == 1 ? colour_of(0) : ink, dotted});
    for (const Region& region : plot_.regions)
      if (!region.name.empty() && (entries.empty() || entries.back().name != region.name))
        entries.push_back({region.name, faint, region.from == region.to ? dashed : shaded});
    double x = 30, y = legend_row / 2 + 2;
    for (const Entry& entry : entries) {
      const std::string name = results::shortened(entry.name, 54);
      if (x > 30 && x + 23 + text_width(name) > figure_width) x = 30, y += legend_row;
      svg_.path(fmt::format("M{} {}h{}", px(entry.is_dot ? x + 12 : x), px(y), entry.is_dot ? 0 : 18),
                entry.stroke, entry.style);
      svg_.text(x + 23, y, name, "start");
      x += 34 + text_width(name);
    }
    return y + legend_row / 2 - 2;
  }

  void y_axis() {
    y_.place(bottom_, top_);
    const std::vector<Tick> ticks = y_.ticks(false);
    for (const Tick& tick : ticks) left_ = std::max(left_, 30 + text_width(tick.text + tick.exponent));
    x_.place(left_, right_);
    if (const std::vector<Tick> across = x_.ticks(true); !across.empty())  // room for the last of them
      right_ -= std::max(across.back().pixel + text_width(across.back().text) / 2 + 2 - figure_width, 0.0);
    svg_.path(fmt::format("M{} {}V{}", px(left_), px(top_), px(bottom_)), faint);
    svg_.group("y", [&] {
      std::string grid, marks;
      for (const Tick& tick : ticks) {
        grid += fmt::format("M{} {}H{}", px(left_), px(tick.pixel), px(right_));
        marks += fmt::format("M{} {}h-4", px(left_), px(tick.pixel));
        svg_.text(left_ - 7, tick.pixel, tick.text, "end", "", tick.exponent);
      }
      svg_.path(grid, rule);
      svg_.path(marks, faint);
      svg_.upright_text(11, top_ + plot_height / 2, y_.label());
    });
  }

  void shade(const Region& region) {
    const Scale& scale = region.of_x ? x_ : y_;
    const double from = scale.shows(region.from) ? scale.pixel(region.from) : region.of_x ? left_ : bottom_;
    const double to = scale.shows(region.to) ? scale.pixel(region.to) : region.of_x ? right_ : top_;
    if (region.from == region.to)
      return svg_.path(region.of_x ? fmt::format("M{} {}V{}", at(from), px(top_), px(bottom_))
                                   : fmt::format("M{} {}H{}", px(left_), at(from), px(right_)),
                       faint, dashed);
    const double start = std::min(from, to), end = std::max(from, to);
    const std::string outline =
        region.of_x ? fmt::format("M{} {}H{}V{}H{}z", at(start), px(top_), at(std::max(end, start + 1)),
                                  px(bottom_), at(start))
                    : fmt::format("M{} {}H{}V{}H{}z", px(left_), at(start), px(right_), at(end), px(left_));
    svg_.add(fmt::format(R"(<path d="{}" fill="{}" fill-opacity="0.14"/>)", outline, faint));
  }

  void bars(const Series& series, const char* fill) {
    has_bars_ = true;
    const double base = y_.shows(0) ? y_.pixel(0) : bottom_;
    for (size_t k = 0; k + 1 < series.points.size(); k += 2) {
      const Point &a = series.points[k], &b = series.points[k + 1];
      if (a.y == 0 || !y_.shows(a.y) || !x_.shows(a.x) || !x_.shows(b.x)) continue;
      const double height = std::max(base - y_.pixel(a.y), 1.5), width = x_.pixel(b.x) - x_.pixel(a.x);
      svg_.rect(x_.pixel(a.x) + 0.5, base - height, std::max(width - 1, 1.0), height, fill, "",
                fmt::format("{} to {}: {}", results::rounded(a.x), results::rounded(b.x),
                            results::rounded(a.y, 15)));
    }
  }

  void trace(const Series& series, const char* stroke) {
    std::string flows, jumps, dots, values, previous;
    bool drawing = false;  // `flows` ends at the previous point
    for (const Point& point : series.points) {
      if (!x_.shows(point.x) || !y_.shows(point.y)) {
        previous.clear();
        continue;
      }
      const std::string here = at(x_.pixel(point.x)) + " " + at(y_.pixel(point.y));
      if (series.style == Style::dots || series.style == Style::line_and_dots) dots += "M" + here + "h0";
      if (previous.empty())
        flows += "M" + here + "h0", drawing = true;
      else if (here != previous && point.jumped)
        jumps.append("M").append(previous).append("L").append(here), drawing = false;
      else if (here != previous)
        flows.append(drawing ? "" : "M" + previous).append("L").append(here), drawing = true;
      values += (values.empty() ? "" : ",") + results::rounded(point.x, x_.digits()) + "," +
                results::rounded(point.y, y_.digits());
      previous = here;
    }
    const bool is_faint = series.style == Style::line_and_dots;
    if (series.style != Style::dots)
      svg_.path(flows, stroke,
                series.style == Style::bound ? dashed
                : is_faint                   ? R"(stroke-opacity="0.45")"
                                             : solid);
    svg_.path(jumps, stroke, dotted);
    svg_.path(dots, stroke, round_dots);
    if (!values.empty())
      hover_ += fmt::format("{}[{},[{}]]", hover_.empty() ? "" : ",", name_json(series.name), values);
  }

  const Plot& plot_;
  Scale x_, y_;
  Svg svg_;
  double left_ = 60, right_ = figure_width - 14, top_ = 0, bottom_ = 0;
  std::string hover_;
  bool has_bars_ = false;
};

}  // namespace

Figure draw(const Plot& plot) { return Drawing(plot).finish(); }

}  // namespace saltus::report
