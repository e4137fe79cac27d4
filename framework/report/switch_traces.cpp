#include "report/switch_traces.hpp"

#include <cmath>

namespace saltus::report {

void SwitchTraces::add(const results::SwitchRow& row) {
  if (count_ > 0 && row.t > last_t_) intervals_.add(count_ + 1, row.t - last_t_);
  counts_.add(row.t, count_);
  counts_.add(row.t, ++count_);
  last_t_ = row.t;
  if ((row.from == 0) != (row.to == 0)) add_hold(row);
}

void SwitchTraces::add_hold(const results::SwitchRow& row) {
  constexpr size_t most_surfaces = 48;
  auto found = lanes_.find(row.guard);
  const bool is_first = found == lanes_.end();
  if (is_first && lanes_.size() == most_surfaces) {
    lacks_lanes_ = true;
    return;
  }
  Lane& lane = (is_first ? lanes_.emplace(row.guard, Lane{}).first : found)->second;
  if (row.to == 0) {
    if (lane.holding++ == 0) lane.spans.open(row.t);
  } else if (lane.holding > 0) {
    --lane.holding;
    lane.spans.extend(row.t);
  } else if (is_first) {
    lane.released = row.t;
  }
}

Figure SwitchTraces::timeline(const results::Record& record, size_t columns) const {
  Timeline timeline{"Surfaces that hold", {.label = "t", .zooms = true}};
  timeline.covers = {record.start, record.t};
  for (const auto& [guard, lane] : lanes_) {
    std::vector<Timeline::Span> spans = lane.spans.spans(columns);
    if (lane.holding > 0) spans.back().to = record.t;
    if (lane.released) spans.insert(spans.begin(), {record.start, *lane.released});
    timeline.lanes.push_back({guard, std::move(spans), static_cast<int>(timeline.lanes.size())});
    timeline.thinned |= lane.spans.is_thinned(columns);
  }
  Figure figure = draw(timeline);
  figure.note = "A bar marks where the state slides along that surface, or rests on it.";
  if (lacks_lanes_) figure.note += " More surfaces hold than fit here; switches.csv has them all.";
  return figure;
}

std::vector<Figure> SwitchTraces::figures(const results::Record& record, size_t columns) const {
  std::vector<Figure> figures;
  if (!lanes_.empty()) figures.push_back(timeline(record, columns));
  const std::vector<Point> intervals = intervals_.points(columns);
  if (intervals.empty()) return figures;
  const auto style = intervals.size() > 300 ? Series::Style::line : Series::Style::line_and_dots;
  figures.push_back(draw(Plot{"Time between switches",
                              {"switch", false, true, true},
                              {"time since the switch before", true},
                              {{"", intervals, style}},
                              {},
                              intervals_.is_thinned(columns)}));

  std::vector<Point> counts = counts_.points(columns);
  counts.insert(counts.begin(), {record.start, 0});
  counts.push_back({record.t, count_});
  Plot count{
      "Switches so far", {.label = "t", .zooms = true}, {"switches", false, true}, {{"switches", counts}}};
  count.thinned = counts_.is_thinned(columns);
  if (const analysis::Zeno* zeno = record.findings.switch_accumulation();
      zeno != nullptr && std::isfinite(zeno->time))
    count.regions.push_back({"switches pile up", true, zeno->time, zeno->time});
  figures.push_back(draw(count));
  return figures;
}

}  // namespace saltus::report
