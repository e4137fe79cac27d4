// The plots of one run.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/traces.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

using Style = Series::Style;

constexpr int bound_colour = 1, second_bound_colour = 2;

Figure histogram(analysis::Distribution& distribution, const analysis::InterJump& found) {
  double low = 0, high = 0;
  distribution.for_each([&](double value, int64_t /*count*/) {
    if (low == 0) low = value;
    high = value;
  });
  if (low == 0) return {};
  // No bar is so narrow that the distribution's own bins would show in it.
  const bool is_constant = high < 1.05 * low;
  if (is_constant) low /= 1.05, high *= 1.05;
  const double span = std::log(high) - std::log(low);
  const double wanted = std::min(span / 0.04, 2 * std::sqrt(static_cast<double>(found.count)));
  const int count = is_constant ? 1 : std::clamp(static_cast<int>(wanted), 1, 30);
  Series bars{"", {}, Style::bars};
  for (int k = 0; k < 2 * count; ++k) {
    const int edge = (k + 1) / 2;
    bars.points.push_back({std::exp(std::log(low) + span * edge / count), 0});
  }
  distribution.for_each([&](double value, int64_t weight) {
    if (value == 0) return;
    const int bar =
        std::clamp(static_cast<int>((std::log(value) - std::log(low)) / span * count), 0, count - 1);
    bars.points[2 * bar + 1].y = bars.points[2 * bar].y += static_cast<double>(weight);
  });
  Plot plot{
      "Histogram of the times between jumps", {"time between jumps", true}, {"count", false, true}, {bars}};
  if (is_constant)
    plot.series.push_back({"", {{low / 2, 0}, {high * 2, 0}}, Style::bars});  // room on both sides
  if (found.lower_bound > 0)
    plot.regions.push_back({"proved lower bound", true, found.lower_bound, found.lower_bound});
  return draw(plot);
}

Figure graph_of(const analysis::Automaton& automaton) {
  constexpr size_t most_nodes = 12;
  // Where there are too many modes, those that the run used come first.
  std::map<std::string, bool> used{{automaton.mode, true}};
  for (const analysis::ModeTime& mode : automaton.modes) used[mode.name] |= mode.time > 0;
  for (const analysis::Transition& t : automaton.transitions)
    if (t.count > 0) used[t.from] = used[t.to] = true;
  std::vector<Graph::Node> nodes;
  for (const analysis::ModeTime& mode : automaton.modes) nodes.push_back({mode.name, used[mode.name]});
  const size_t all = nodes.size();
  if (all > most_nodes) {
    std::stable_partition(nodes.begin(), nodes.end(), [](const Graph::Node& node) { return node.active; });
    nodes.resize(most_nodes);
  }
  std::map<std::string, size_t> index;
  for (const Graph::Node& node : nodes) index.emplace(node.name, index.size());

  std::map<std::pair<size_t, size_t>, std::pair<std::vector<std::string>, int64_t>> merged;
  for (const analysis::Transition& t : automaton.transitions) {
    if (!index.contains(t.to)) continue;
    if (t.from.empty() && index.emplace("", nodes.size()).second) nodes.push_back({"any mode", false});
    if (!index.contains(t.from)) continue;
    auto& [names, count] = merged[{index[t.from], index[t.to]}];
    names.push_back(results::shortened(t.jump, 16));
    count += t.count;
  }
  Graph graph{automaton.name.empty() ? "The automaton" : "The automaton " + automaton.name, nodes};
  for (const auto& [ends, taken] : merged)
    graph.edges.push_back(
        {ends.first, ends.second,
         taken.first[0] + (taken.first.size() > 1 ? ", …" : "") + " ×" + results::counted(taken.second),
         taken.second > 0});
  Figure figure = draw(graph);
  figure.note = "Each arrow gives a jump and how often it was taken; what the run never used is dashed.";
  if (all > most_nodes) figure.note += fmt::format(" It shows {} of the {} modes.", most_nodes, all);
  return figure;
}

}  // namespace

Figure Traces::orbit_figure(const results::Record& record) const {
  Series path = orbit_.series();
  for (Point& point : path.points) point.jumped &= flows_;
  Plot plot{"Phase portrait",
            {engine::element_name(record.states, 0)},
            {engine::element_name(record.states, *partner_)},
            {path}};
  if (!path.points.empty())
    plot.series.push_back({"start", {path.points.front()}, Style::dots, bound_colour});
  Figure figure = draw(plot);
  if (path.style == Style::dots) figure.note = "The path is too long to draw; dots mark where its rows lie.";
  return figure;
}

std::vector<Figure> Traces::value_figures(const results::Record& record, size_t columns) const {
  std::vector<Figure> figures;
  for (const bool hinted : {true, false})
    for (const Panel& panel : panels_)
      if (panel.is_hinted() == hinted)
        for (Figure& figure : panel.figures(time_axis(), flows_, columns))
          figures.push_back(std::move(figure));
  if (partner_ && rows_ > 1) figures.push_back(orbit_figure(record));
  return figures;
}

std::vector<Figure> Traces::opening_figures(const results::Record& record, size_t columns) const {
  if (last_j_ < 400 || opening_.empty() || !opening_[0].flows_) return {};
  results::Record opening = record;
  opening.t = opening_[0].last_t_;
  std::vector<Figure> figures = opening_[0].mode_figures(opening, columns);
  figures.resize(std::min<size_t>(figures.size(), 1));  // the timeline alone
  for (const Figure& figure : opening_[0].value_figures(opening, columns))
    if (figures.size() < 4) figures.push_back(figure);
  for (Figure& figure : figures) figure.title = "At the start, " + figure.title;
  return figures;
}

Figure Traces::interval_figure(const results::Record& record, size_t columns) const {
  const std::vector<Point> points = intervals_.points(columns);
  if (points.empty()) return {};
  Plot plot{"Time between jumps", {"j", false, true, true}, {"time since the jump before", true}};
  plot.thinned = intervals_.is_thinned(columns);
  plot.series.push_back({"observed", points, points.size() > 300 ? Style::line : Style::line_and_dots});
  const auto add_bound = [&](const char* name, const Curve& curve, int colour) {
    const std::vector<Point> bound = curve.points(columns);
    if (!bound.empty())
      plot.series.push_back({name, bound, bound.size() > 1 ? Style::bound : Style::dots, colour});
  };
  add_bound("proved lower bound", at_least_, bound_colour);
  add_bound("proved upper bound", at_most_, second_bound_colour);
  if (plot.series.size() == 1) plot.series[0].name.clear();
  Figure figure = draw(plot);
  if (const int64_t zeros = record.findings.inter_jump.simultaneous; zeros > 0)
    figure.note =
        "A logarithmic axis cannot show the " + results::counted(zeros, "interval") + " of length zero.";
  return figure;
}

std::vector<Figure> Traces::jump_figures(const results::Record& record, size_t columns) {
  if (!flows_ || last_j_ == 0) return {};
  Plot count{"Jumps taken", time_axis(), {"j", false, true}, {{"j", count_.points(columns)}}};
  count.thinned = count_.is_thinned(columns);
  if (const analysis::Zeno& zeno = record.findings.zeno; std::isfinite(zeno.time))
    count.regions.push_back({"jumps pile up", true, zeno.time, zeno.time});
  std::vector<Figure> figures{interval_figure(record, columns),
                              histogram(distribution_, record.findings.inter_jump), draw(count)};
  std::erase_if(figures, [](const Figure& figure) { return figure.svg.empty(); });
  return figures;
}

std::vector<Figure> Traces::mode_figures(const results::Record& record, size_t columns) const {
  constexpr size_t most_graphs = 5;
  const std::vector<analysis::Automaton>& automata = record.findings.automata;
  if (automata.empty()) return {};
  Timeline timeline{"Modes", time_axis()};
  for (const auto& [key, spans] : lanes_) {
    const analysis::Automaton& automaton = automata.at(key.first);
    if (static_cast<size_t>(key.second) >= automaton.modes.size()) continue;
    const std::string& mode = automaton.modes[key.second].name;
    timeline.lanes.push_back(
        {automaton.name.empty() ? mode : automaton.name + ": " + mode, spans.spans(columns), key.second});
    timeline.thinned |= spans.is_thinned(columns);
  }
  std::vector<Figure> figures{draw(timeline)};
  if (lacks_lanes_) figures[0].note = "There are more modes than fit here; trajectory.csv has them all.";
  for (size_t a = 0; a < std::min(automata.size(), most_graphs); ++a)
    figures.push_back(graph_of(automata[a]));
  if (automata.size() > most_graphs)
    figures.back().note +=
        fmt::format(" The other {} automata are in result.json.", automata.size() - most_graphs);
  return figures;
}

}  // namespace saltus::report
