// What the plots promise to callers, beyond what a report on one run reaches.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "report/plot/thinning.hpp"

namespace saltus::report {
namespace {

size_t occurrences(const std::string& text, const std::string& part) {
  size_t count = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

TEST_CASE("a thinned curve keeps the extremes of every stretch") {
  constexpr size_t stretch = 1024, stretches = 200;
  std::mt19937 random(1);
  std::vector<double> values(stretch * stretches);
  Curve curve;
  for (size_t k = 0; k < values.size(); ++k)
    curve.add(static_cast<double>(k), values[k] = static_cast<double>(random()));
  const std::vector<Point> kept = curve.points();
  CHECK(kept.size() <= 2 * full_detail + 2);
  for (size_t first = 0; first < values.size(); first += stretch) {
    const auto [least, greatest] = std::minmax_element(&values[first], &values[first] + stretch);
    for (const double extreme : {*least, *greatest})
      CHECK(std::any_of(kept.begin(), kept.end(), [&](const Point& point) { return point.y == extreme; }));
  }
}

TEST_CASE("a thinned curve keeps both ends of a lone jump that is no extreme") {
  Curve curve;
  for (int k = 0; k < 100'000; ++k) {
    if (k == 777) curve.add(k, k);
    curve.add(k, k < 777 ? k : k + 0.5, k == 777);
  }
  const std::vector<Point> kept = curve.points();
  const auto before =
      std::adjacent_find(kept.begin(), kept.end(), [](const Point&, const Point& b) { return b.jumped; });
  REQUIRE(before != kept.end());
  CHECK(before[0].y == 777);
  CHECK(before[1].y == 777.5);
}

TEST_CASE("a large heat map keeps a lone extreme and a lone mark") {
  HeatMap map{"map", "a", "b", "value"};
  for (int k = 0; k < 256; ++k) map.columns.push_back(std::to_string(k));
  map.rows = map.columns;
  map.values.assign(256 * 256, 1);
  map.marked.assign(256 * 256, false);
  map.mark_label = "<Zeno>";
  map.values[5 * 256 + 9] = 42;
  map.values[201 * 256 + 2] = -7;
  map.marked[6 * 256 + 10] = true;
  const std::string svg = draw(map).svg;
  CHECK(occurrences(svg, "<title>") == 64 * 64);
  CHECK(occurrences(svg, "8 to 11, 4 to 7: 42, &lt;Zeno&gt;") == 1);
  CHECK(occurrences(svg, "0 to 3, 200 to 203: -7<") == 1);
}

}  // namespace
}  // namespace saltus::report
