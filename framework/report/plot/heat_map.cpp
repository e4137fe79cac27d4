#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "report/plot/svg.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

constexpr size_t most_cells = 64, longest_tick = 10;
constexpr double top = 30, height = 250, bottom = top + height;

// From dark violet to yellow with steadily rising lightness, so that it also reads in grey.
std::string shade(double part) {
  constexpr std::array<std::array<double, 3>, 5> stops{
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  const double place = std::clamp(part, 0.0, 1.0) * 4;
  const size_t k = std::min<size_t>(static_cast<size_t>(place), 3);
  std::string text = "#";
  for (size_t c = 0; c < 3; ++c)
    text += fmt::format("{:02x}", std::lround(std::lerp(stops.at(k).at(c), stops.at(k + 1).at(c),
                                                        place - static_cast<double>(k))));
  return text;
}

// One side of the map, cut into blocks of neighbouring values.
struct Side {
  const std::vector<std::string>& names;
  size_t block = std::max<size_t>((names.size() + most_cells - 1) / most_cells, 1);
  size_t count = (names.size() + block - 1) / block;

  size_t end(size_t k) const { return std::min((k + 1) * block, names.size()); }
  std::string tick(size_t k) const { return results::shortened(names[k * block], longest_tick); }
  std::string range(size_t k) const {
    return tick(k) +
           (end(k) > k * block + 1 ? " to " + results::shortened(names[end(k) - 1], longest_tick) : "");
  }
  double widest() const {
    double width = 0;
    for (size_t k = 0; k < count; ++k) width = std::max(width, text_width(tick(k)));
    return width;
  }
};

struct Cell {
  double value = std::nan("");
  bool marked = false;
};

Cell merged(const HeatMap& map, const Side& across, const Side& up, size_t column, size_t row,
            const Scale& scale) {
  const auto extremity = [&](double value) {
    return scale.shows(value) ? std::abs(scale.pixel(value) - top - height / 2) : -1;
  };
  Cell cell{map.values.at(row * up.block * map.columns.size() + column * across.block)};
  for (size_t r = row * up.block; r < up.end(row); ++r)
    for (size_t c = column * across.block; c < across.end(column); ++c) {
      const size_t k = r * map.columns.size() + c;
      if (extremity(map.values.at(k)) > extremity(cell.value)) cell.value = map.values[k];
      cell.marked = cell.marked || (!map.marked.empty() && map.marked.at(k));
    }
  return cell;
}

// Light and dark strokes together show on every shade.
void hatch(Svg& svg, const std::string& strokes) {
  svg.path(strokes, "#fefefe", R"(stroke-width="2.4" pointer-events="none")");
  svg.path(strokes, "#000", R"(stroke-width="0.9" pointer-events="none")");
}

std::string strokes_in(double x, double y, double width, double tall) {
  const int nx = std::max(static_cast<int>(width / 10), 1), ny = std::max(static_cast<int>(tall / 10), 1);
  std::string d;
  for (int a = 0; a < nx; ++a)
    for (int b = 1; b <= ny; ++b)
      d += fmt::format("M{} {}l{} {}", px(x + a * width / nx), px(y + b * tall / ny), px(width / nx),
                       px(-tall / ny));
  return d;
}

// Returns its left edge.
double colour_bar(Svg& svg, const Scale& scale) {
  const std::vector<Tick> ticks = scale.ticks(false);
  double widest = 0;
  for (const Tick& tick : ticks) widest = std::max(widest, text_width(tick.text + tick.exponent));
  const double x = figure_width - 42 - widest;
  constexpr int steps = 50;
  for (int k = 0; k < steps; ++k)
    svg.rect(x, bottom - (k + 1) * height / steps, 12, height / steps, shade((k + 0.5) / steps),
             R"(shape-rendering="crispEdges")");
  for (const Tick& tick : ticks) {
    svg.path(fmt::format("M{} {}h3", px(x + 12), px(tick.pixel)), faint);
    svg.text(x + 17, tick.pixel, tick.text, "start", "", tick.exponent);
  }
  svg.upright_text(figure_width - 11, top + height / 2, scale.label());
  return x;
}

// One path for each shade, in which neighbours of a row are one stroke: a rectangle for each cell would be
// ten times as long.
void paint(Svg& svg, const TimeMap& map, const Scale& x, const Scale& value) {
  constexpr int shades = 64, empty = shades;
  const size_t rows = map.rows.size(), columns = map.values.size() / rows;
  const double tall = height / static_cast<double>(rows);
  const auto edge = [&](size_t column) {
    return px(x.pixel(std::min(map.from + map.step * static_cast<double>(column), map.to)));
  };
  std::array<std::string, shades + 1> strokes;
  for (size_t row = 0; row < rows; ++row) {
    const auto shade_at = [&](size_t column) {
      const double cell = map.values[column * rows + row];
      if (!value.shows(cell)) return empty;
      return std::clamp(static_cast<int>((bottom - value.pixel(cell)) / height * shades), 0, shades - 1);
    };
    const std::string y = px(bottom - (static_cast<double>(row) + 0.5) * tall);
    for (size_t first = 0, end = 0; first < columns; first = end) {
      while (end < columns && shade_at(end) == shade_at(first)) ++end;
      strokes.at(shade_at(first)) += fmt::format("M{} {}H{}", edge(first), y, edge(end));
    }
  }
  const std::string style = fmt::format(R"(stroke-width="{}" shape-rendering="crispEdges")", px(tall + 0.3));
  for (int k = 0; k <= shades; ++k)
    svg.path(strokes.at(k), k == empty ? rule : shade((k + 0.5) / shades), style);
}

std::string cells_json(const TimeMap& map) {
  std::string rows, values;
  for (const std::string& row : map.rows) rows += (rows.empty() ? "" : ",") + name_json(row);
  for (const double value : map.values)
    values += (values.empty() ? "" : ",") + (std::isfinite(value) ? results::rounded(value, 5) : "null");
  return fmt::format(R"({{"from":{},"step":{},"rows":[{}],"values":[{}]}})", results::exact(map.from),
                     results::exact(map.step), rows, values);
}

}  // namespace

Figure draw(const TimeMap& map) {
  Extent values, times;
  for (const double value : map.values) values.include(value);
  times.include(map.from), times.include(map.to);
  Scale value(map.value, values, 0), x(map.x, times, 0);
  value.place(bottom, top);
  Svg svg;
  const double tall = height / static_cast<double>(map.rows.size());
  const size_t stride = static_cast<size_t>(30 / tall) + 1;
  // A row of several elements is named "first to last".
  const auto tick = [&](size_t k) {
    return results::shortened(map.rows[k].substr(0, map.rows[k].find(" to ")), 14);
  };
  double left = 0;
  for (size_t k = 0; k < map.rows.size(); k += stride) left = std::max(left, 30 + text_width(tick(k)));
  const double right = colour_bar(svg, value) - 14;
  x.place(left, right);
  svg.x_axis(x, left, right, bottom, bottom);
  svg.group("marks", [&] { paint(svg, map, x, value); });
  for (size_t k = 0; k < map.rows.size(); k += stride) {
    const double y = bottom - (static_cast<double>(k) + 0.5) * tall;
    svg.path(fmt::format("M{} {}h-4", px(left), px(y)), faint);
    svg.text(left - 7, y, tick(k), "end");
  }
  svg.upright_text(11, top + height / 2, map.y_label);
  return {map.title, svg.finish(map.title, bottom + 44),
          fmt::format(R"({{{},"cells":{}}})", frame_json(map.x, x, top, bottom), cells_json(map))};
}

Figure draw(const HeatMap& map) {
  Extent extent;
  for (const double value : map.values) extent.include(value);
  Scale scale({map.value_label, map.log}, extent, 0);
  scale.place(bottom, top);
  Svg svg;
  const Side across{map.columns}, up{map.rows};
  const double left = 30 + up.widest(), right = colour_bar(svg, scale) - 14;
  const double width = (right - left) / static_cast<double>(across.count),
               tall = height / static_cast<double>(up.count);
  const auto x_of = [&](size_t column) { return left + static_cast<double>(column) * width; };
  const auto y_of = [&](size_t row) { return bottom - static_cast<double>(row + 1) * tall; };

  std::string marks;
  svg.add(R"(<g shape-rendering="crispEdges">)");
  for (size_t row = 0; row < up.count; ++row)
    for (size_t column = 0; column < across.count; ++column) {
      const Cell cell = merged(map, across, up, column, row, scale);
      const std::string fill =
          scale.shows(cell.value) ? shade((bottom - scale.pixel(cell.value)) / height) : rule;
      svg.rect(x_of(column), y_of(row), width + 0.1, tall + 0.1, fill, "",
               fmt::format("{}, {}: {}{}", across.range(column), up.range(row),
                           std::isnan(cell.value) ? "none" : results::rounded(cell.value, 6),
                           cell.marked ? ", " + map.mark_label : ""));
      if (cell.marked) marks += strokes_in(x_of(column), y_of(row), width, tall);
    }
  svg.add("</g>");
  if (!marks.empty()) {
    hatch(svg, marks + strokes_in(left, 8, 20, 12));
    svg.text(left + 26, 14, results::shortened(map.mark_label, 40), "start");
  }
  for (size_t k = 0; k < across.count; k += static_cast<size_t>((across.widest() + 10) / width) + 1) {
    svg.path(fmt::format("M{} {}v4", px(x_of(k) + width / 2), px(bottom)), faint);
    svg.text(x_of(k) + width / 2, bottom + 14, across.tick(k), "middle");
  }
  for (size_t k = 0; k < up.count; k += static_cast<size_t>(22 / tall) + 1) {
    svg.path(fmt::format("M{} {}h-4", px(left), px(y_of(k) + tall / 2)), faint);
    svg.text(left - 7, y_of(k) + tall / 2, up.tick(k), "end");
  }
  svg.text((left + right) / 2, bottom + 32, results::shortened(map.x_label, 44), "middle");
  svg.upright_text(11, top + height / 2, map.y_label);
  return {map.title, svg.finish(map.title, bottom + 44)};
}

}  // namespace saltus::report
