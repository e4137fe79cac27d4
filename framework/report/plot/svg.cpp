#include "report/plot/svg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "results/strings.hpp"

namespace saltus::report {

const char* colour(size_t index) {
  constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                               "#e69f00", "#56b4e9", ink,       "#7a5c1e"};
  return colours.at(index % colours.size());
}

double text_width(std::string_view text) {
  const auto capitals = std::count_if(text.begin(), text.end(), [](char c) { return c >= 'A' && c <= 'Z'; });
  return 7.4 * static_cast<double>(results::character_count(text)) + 2.6 * static_cast<double>(capitals);
}

std::string px(double value) { return results::exact(std::round(value * 10) / 10 + 0.0); }

std::string fine_px(double value) { return results::exact(std::round(value * 1000) / 1000 + 0.0); }

std::string name_json(const std::string& name) { return results::json_string(results::shortened(name, 60)); }

std::string frame_json(const Axis& axis, const Scale& x, double top, double bottom) {
  return fmt::format(R"("x":{},"across":{},"zooms":{},"top":{},"bottom":{})", x.json(), name_json(axis.label),
                     axis.zooms, px(top), px(bottom));
}

void Svg::element(std::string_view name, const std::string& attributes, std::string_view tip) {
  body_ += tip.empty() ? fmt::format("<{} {}/>", name, attributes)
                       : fmt::format("<{0} {1}><title>{2}</title></{0}>", name, attributes,
                                     results::escaped(results::shortened(tip, 200)));
}

void Svg::path(std::string_view d, std::string_view stroke, std::string_view style, std::string_view tip) {
  if (!d.empty()) element("path", fmt::format(R"(d="{}" fill="none" stroke="{}" {})", d, stroke, style), tip);
}

void Svg::rect(double x, double y, double width, double height, std::string_view fill, std::string_view style,
               std::string_view tip) {
  element("rect",
          fmt::format(R"(x="{}" y="{}" width="{}" height="{}" fill="{}" {})", px(x), px(y), px(width),
                      px(height), fill, style),
          tip);
}

void Svg::text(double x, double y, std::string_view text, std::string_view anchor, std::string_view style,
               std::string_view exponent) {
  body_ += fmt::format(R"(<text x="{}" y="{}" text-anchor="{}" fill="{}" {}>{})", px(x), px(y + 4.5), anchor,
                       ink, style, results::escaped(text));
  if (!exponent.empty()) body_ += fmt::format(R"(<tspan dy="-5" font-size="10">{}</tspan>)", exponent);
  body_ += "</text>";
}

void Svg::upright_text(double x, double y, std::string_view label) {
  text(x, y, results::shortened(label, 32), "middle",
       fmt::format("transform=\"rotate(-90 {} {})\"", px(x), px(y)));
}

void Svg::x_axis(const Scale& scale, double left, double right, double top, double bottom) {
  path(fmt::format("M{} {}H{}", px(left), px(bottom), px(right)), faint);
  group("x", [&] {
    std::string grid, marks;
    for (const Tick& tick : scale.ticks(true)) {
      if (top < bottom) grid += fmt::format("M{} {}V{}", px(tick.pixel), px(top), px(bottom));
      marks += fmt::format("M{} {}v4", px(tick.pixel), px(bottom));
      const double half = text_width(tick.text + tick.exponent) / 2;
      text(std::clamp(tick.pixel, half, figure_width - half), bottom + 14, tick.text, "middle", "",
           tick.exponent);
    }
    path(grid, rule);
    path(marks, faint);
    text((left + right) / 2, bottom + 32, results::shortened(scale.label(), 48), "middle");
  });
}

std::string Svg::finish(std::string_view title, double height) const {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img" )"
      R"(aria-label="{2}" font-family="Helvetica,Arial,sans-serif" font-size="13" stroke-linejoin="round">)"
      R"(<rect width="{0}" height="{1}" fill="{3}"/>{4}</svg>)"
      "\n",
      px(figure_width), px(height), results::escaped(results::shortened(title, 200)), paper, body_);
}

}  // namespace saltus::report
