// Plots as SVG. All text is taken as plain text.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace saltus::report {

// A value that is not finite, or not positive on a logarithmic axis, leaves a gap.
struct Point {
  double x, y;
  bool jumped = false;  // it was reached by a jump, which is drawn dotted
};

struct Series {
  enum class Style {
    line,
    dots,
    line_and_dots,
    bound,  // dashed
    bars    // each is two points: its left and right top corners
  };

  std::string name;  // a legend shows it if there is more than one thing to tell apart
  std::vector<Point> points;
  Style style = Style::line;
  int colour = -1;  // an index into eight colours; by default, its place in the plot
};

struct Axis {
  std::string label;
  bool log = false;    // ignored if no value is positive
  bool whole = false;  // ticks at whole numbers only
  bool zooms = false;  // a Page lets its reader zoom in, on all linear x axes of this label together
};

// A shaded range of x or of y; a line if it has no width. A NaN end is open. It widens the axis to be seen.
struct Region {
  std::string name;
  bool of_x = false;
  double from, to;
};

// It draws every point: thin long series first, with a Curve.
struct Plot {
  std::string title;
  Axis x, y;
  std::vector<Series> series;
  std::vector<Region> regions;
  bool thinned = false;  // a reader who zooms in is told so
};

// Cells of equal size, whatever the spacing of their values. Past 64 a side, neighbours merge: the most
// extreme value stands for them, and they are marked if any is.
struct HeatMap {
  std::string title, x_label, y_label, value_label;
  std::vector<std::string> columns, rows;  // the ticks, from the left and from the bottom
  std::vector<double> values;              // [row * columns + column]; NaN is left empty
  std::vector<bool> marked;                // likewise, or empty; these are hatched
  std::string mark_label;
  bool log = false;
};

// A heat map of many quantities against time.
struct TimeMap {
  std::string title;
  Axis x, value;
  std::string y_label;
  std::vector<std::string> rows;  // their names, from the bottom
  double from = 0, to = 0;
  double step = 1;             // the width of a column; the last one ends at `to`
  std::vector<double> values;  // [column * rows + row]; NaN is left empty
};

// When each of several things held.
struct Timeline {
  struct Span {
    double from, to;
  };
  struct Lane {
    std::string name;
    std::vector<Span> spans;
    int colour = 0;
  };

  std::string title;
  Axis x;
  std::vector<Lane> lanes;
  std::optional<Span> covers;  // the axis shows at least this
  bool thinned = false;        // as for a Plot
};

// A directed graph of up to about a dozen nodes.
struct Graph {
  struct Node {
    std::string name;
    bool active = true;  // or drawn faint
  };
  struct Edge {
    size_t from, to;
    std::string label;
    bool active = true;
  };

  std::string title;
  std::vector<Node> nodes;
  std::vector<Edge> edges;  // at most one for each ordered pair
};

struct Figure {
  std::string title;
  std::string svg;    // also a whole SVG file, dark on white, that needs no style sheet
  std::string hover;  // JSON for a Page's script: the scales, and the values to show under the pointer
  std::string note;   // a Page prints it below
};

Figure draw(const Plot& plot);
Figure draw(const HeatMap& map);
Figure draw(const TimeMap& map);
Figure draw(const Timeline& timeline);
Figure draw(const Graph& graph);

}  // namespace saltus::report
