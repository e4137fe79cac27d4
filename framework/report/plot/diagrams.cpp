// The timeline and the graph.
#include <fmt/format.h>

#include <algorithm>
#include <complex>
#include <numbers>

#include "report/plot/svg.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

using Place = std::complex<double>;

constexpr double node_height = 28;
constexpr size_t longest_node = 12, longest_label = 24;

std::string at(Place place) { return px(place.real()) + " " + px(place.imag()); }
Place unit(Place direction) { return direction / std::abs(direction); }

struct Box {
  Place centre;
  double width;

  // Just outside its edge, on the way to `target`.
  Place towards(Place target) const {
    const Place way = unit(target - centre);
    return centre + way * std::min((width / 2 + 2) / std::abs(way.real()),
                                   (node_height / 2 + 2) / std::abs(way.imag()));
  }
};

// Draws a cubic curve with an arrowhead, and returns its middle.
Place arrow(Svg& svg, const Graph::Edge& edge, Place from, Place first, Place second, Place to) {
  const Place back = unit(second - to) * 9.0, side = back * Place(0, 0.42);
  const char* stroke = edge.active ? ink : faint;
  svg.path(fmt::format("M{}C{} {} {}", at(from), at(first), at(second), at(to)), stroke,
           edge.active ? R"(stroke-width="1.5")" : R"(stroke-width="1.2" stroke-dasharray="4 3")",
           edge.label);
  svg.add(fmt::format(R"(<path d="M{}L{}L{}z" fill="{}"/>)", at(to), at(to + back + side),
                      at(to + back - side), stroke));
  return (from + 3.0 * (first + second) + to) / 8.0;
}

// Beside `place`: on the side that `away` points to, or else on the other. With no room on either, it is left
// to hovering. `taken` holds the nodes and the labels so far.
void edge_label(Svg& svg, const std::string& label, Place place, Place away, std::vector<Box>& taken) {
  const std::string text = results::shortened(label, longest_label);
  const double half = text_width(text) / 2;
  for (const Place side : {away, -away}) {
    const double shift = std::abs(side.real()) > 0.35 ? std::copysign(half + 2, side.real()) : 0;
    const Place centre(std::clamp(place.real() + shift, half, figure_width - half),
                       place.imag() + 11 * side.imag());
    const auto meets = [&](const Box& box) {
      const Place apart = box.centre - centre;
      return std::abs(apart.real()) < half + box.width / 2 && std::abs(apart.imag()) < 18;
    };
    if (std::any_of(taken.begin(), taken.end(), meets)) continue;
    taken.push_back({centre, 2 * half});
    return svg.text(centre.real(), centre.imag(), text, "middle",
                    fmt::format(R"(stroke="{}" stroke-width="3" paint-order="stroke")", paper));
  }
}

void draw_edge(Svg& svg, const Graph::Edge& edge, const std::vector<Box>& boxes, Place middle,
               std::vector<Box>& taken) {
  const Box &from = boxes.at(edge.from), &to = boxes.at(edge.to);
  Place away, apex;
  if (edge.from == edge.to) {
    away = Place(0, from.centre.imag() > middle.imag() + 1 ? 1 : -1);
    const Place first = from.centre + away * Place(62, 34), second = from.centre + away * Place(62, -34);
    apex = arrow(svg, edge, from.towards(first), first, second, from.towards(second));
  } else {
    // Every edge bends to its left, so that the two of a pair part.
    const Place along = to.centre - from.centre;
    away = unit(along) * Place(0, -1);
    const Place first = from.centre + along / 3.0 + away * 26.0, second = first + along / 3.0;
    apex = arrow(svg, edge, from.towards(first), first, second, to.towards(second));
  }
  edge_label(svg, edge.label, apex, away, taken);
}

}  // namespace

Figure draw(const Graph& graph) {
  const auto count = static_cast<double>(graph.nodes.size());
  const Place radii(count > 1 ? 165 : 0, count > 4   ? 135
                                         : count > 2 ? 85
                                                     : 0),
      middle(figure_width / 2, radii.imag() + 80);
  std::vector<Box> boxes;
  for (const Graph::Node& node : graph.nodes) {
    // Three make a triangle on its base; any other number starts at the left.
    const double angle =
        std::numbers::pi * (2 * static_cast<double>(boxes.size()) / count + (count == 3 ? 1.5 : 1));
    boxes.push_back({middle + Place(radii.real() * std::cos(angle), radii.imag() * std::sin(angle)),
                     std::max(text_width(results::shortened(node.name, longest_node)) + 18, 56.0)});
  }
  Svg svg;
  std::vector<Box> taken = boxes;
  for (const Graph::Edge& edge : graph.edges) draw_edge(svg, edge, boxes, middle, taken);
  for (size_t k = 0; k < boxes.size(); ++k) {
    const Graph::Node& node = graph.nodes[k];
    const Place centre = boxes[k].centre;
    svg.rect(centre.real() - boxes[k].width / 2, centre.imag() - node_height / 2, boxes[k].width, node_height,
             paper,
             node.active ? fmt::format(R"(rx="8" stroke="{}" stroke-width="2")", colour(0))
                         : fmt::format(R"(rx="8" stroke="{}" stroke-dasharray="4 3")", faint),
             node.name);
    svg.text(centre.real(), centre.imag(), results::shortened(node.name, longest_node), "middle",
             R"(pointer-events="none")");
  }
  return {graph.title, svg.finish(graph.title, 2 * middle.imag())};
}

Figure draw(const Timeline& timeline) {
  constexpr size_t longest_lane = 22, most_tips = 40;
  constexpr double top = 8, right = figure_width - 14, thinnest = 0.6;
  Extent extent;
  if (timeline.covers) extent.include(timeline.covers->from), extent.include(timeline.covers->to);
  double left = 60;
  for (const Timeline::Lane& lane : timeline.lanes) {
    left = std::max(left, text_width(results::shortened(lane.name, longest_lane)) + 10);
    for (const Timeline::Span& span : lane.spans) extent.include(span.from), extent.include(span.to);
  }
  const double pitch = timeline.lanes.size() > 12 ? 16 : timeline.lanes.size() > 4 ? 22 : 36;
  const double bottom = top + pitch * static_cast<double>(timeline.lanes.size());
  Scale scale(timeline.x, extent, 0.01);
  scale.place(left, right);
  Svg svg;
  svg.x_axis(scale, left, right, top, bottom);
  const std::string thick = fmt::format(R"(stroke-width="{}")", px(0.7 * pitch));
  double y = top + pitch / 2;
  for (const Timeline::Lane& lane : timeline.lanes) {
    const std::string name = results::shortened(lane.name, longest_lane);
    svg.text(left - 7, y, name, "end");
    std::string crowd, slivers;
    svg.group("marks", [&] {
      for (const Timeline::Span& span : lane.spans) {
        const double from = scale.pixel(span.from), length = scale.pixel(span.to) - from;
        const std::string bar = fmt::format("M{} {}h{}", fine_px(from), px(y), fine_px(length));
        if (length < thinnest) slivers += fmt::format("M{} {}h{}", px(from), px(y), px(thinnest));
        if (lane.spans.size() > most_tips)
          crowd += bar;
        else
          svg.path(bar, colour(lane.colour), thick,
                   fmt::format("{}: {} to {}", results::shortened(lane.name, 120),
                               results::rounded(span.from, 7), results::rounded(span.to, 7)));
      }
      svg.path(crowd, colour(lane.colour), thick, lane.name);
    });
    // These are wider than the truth, so a zoom hides them with the ticks.
    svg.group("x", [&] { svg.path(slivers, colour(lane.colour), thick, lane.name); });
    y += pitch;
  }
  return {
      timeline.title, svg.finish(timeline.title, bottom + 44),
      fmt::format(R"({{{},"thinned":{}}})", frame_json(timeline.x, scale, top, bottom), timeline.thinned)};
}

}  // namespace saltus::report
