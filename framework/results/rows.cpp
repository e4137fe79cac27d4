#include "results/rows.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::results {

std::vector<std::string> column_names(const engine::Layout& layout) {
  std::vector<std::string> names{"t", "j"};
  for (const engine::Automaton& automaton : layout.automata)
    if (analysis::has_modes(automaton))
      names.push_back(automaton.name.empty() ? "mode" : automaton.name + ".mode");
  for (const auto* variables : {&layout.states, &layout.outputs})
    for (const engine::Variable& v : *variables)
      for (size_t k = 0; k < v.size; ++k)
        names.push_back(v.is_vector ? v.name + "[" + std::to_string(k) + "]" : v.name);
  return names;
}

Grid::Grid(double start, double every) : start_(start), step_(every) {
  double scale = 1;
  for (int decimals = 0; decimals <= 22; ++decimals, scale *= 10) {
    const double first = std::round(start * scale), step = std::round(every * scale);
    if (std::abs(first) > 1e15 || step > 1e6) return;
    if (first / scale == start && step / scale == every) {
      start_ = first, step_ = step, scale_ = scale;
      return;
    }
  }
}

bool Grid::same(double a, double b) const {
  const double size = std::max({std::abs(a), std::abs(b), std::abs(start_ / scale_)});
  return std::abs(a - b) <= std::min(4 * std::numeric_limits<double>::epsilon() * size, step_ / scale_ / 4);
}

Rows::Rows(const engine::Layout& layout, std::vector<RowSink*> sinks, Options options)
    : layout_(layout),
      sinks_(std::move(sinks)),
      options_(std::move(options)),
      values_(layout.state_size() + layout.output_size()) {
  for (size_t a = 0; a < layout.automata.size(); ++a)
    if (analysis::has_modes(layout.automata[a])) automata_.push_back(a);
  modes_.resize(automata_.size());
  // Of a large system, plots show little more than the range of its values.
  interpolates_ = values_.size() <= 256 &&
                  std::any_of(sinks_.begin(), sinks_.end(), std::mem_fn(&RowSink::wants_interpolation));
}

void Rows::started(engine::Sample& first) {
  start_ = first.point().t;
  if (options_.every) grid_.emplace(start_, *options_.every);
  add(first, Kind::event);
}

// A run may end at any time, so the pieces are a part of the time so far.
void Rows::interpolate(engine::Arc& arc) {
  const double length = arc.to - arc.from, piece = (arc.to - start_) / 128;
  if (!(length > piece)) return;
  const int pieces = static_cast<int>(std::min(std::ceil(length / piece), 48.0));
  for (int k = 1; k < pieces; ++k)
    if (const double t = arc.from + length * k / pieces; t > t_ && t < arc.to)
      add(arc.at(t), Kind::interpolated);
}

void Rows::flowed(engine::Arc& arc) {
  if (!grid_ && interpolates_) interpolate(arc);
  if (!grid_) return add(arc.end(), Kind::step);
  for (size_t done = 1; !gave_up_at_; ++done, ++next_) {
    const double t = grid_->time(next_);
    if (t > arc.to) return;
    if (done % 256 == 0 && options_.give_up && options_.give_up())
      gave_up_at_ = t;
    else if (t > t_ && !grid_->same(t, t_))
      add(t == arc.to ? arc.end() : arc.at(std::max(t, arc.from)), Kind::grid);
  }
}

void Rows::jumped(const engine::JumpEvent& event) {
  add(event.before, Kind::event);
  add(event.after, Kind::event);
  JumpRow row{t_, j_, layout_.jumps[event.jump].name, jumped_ ? event.flowed : engine::not_a_number};
  if (jumped_ && options_.certifier != nullptr) row.bounds = options_.certifier->dwell_bounds();
  jumped_ = true;
  for (RowSink* sink : sinks_) sink->jump(row);
}

void Rows::ended(engine::Sample& last) {
  try {
    add(last, Kind::event);
  } catch (const engine::PluginFailure&) {
    flush();  // the rows up to a failure are still wanted
    throw;
  }
  flush();
}

void Rows::add(engine::Sample& sample, Kind kind) {
  const saltus_point& point = sample.point();
  const size_t states = layout_.state_size();
  if (held_ && point.j == j_) {
    const bool same_time = held_ == Kind::grid ? grid_->same(point.t, t_) : point.t == t_;
    if (same_time && held_ != Kind::event) held_.reset();
    // Two events at one hybrid time differ only after a flow shorter than the rounding of t.
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    if (same_time && held_ &&
        (kind != Kind::event || std::equal(point.x, point.x + states, values_.begin(), same)))
      return;
  }
  const std::span<const double> outputs = sample.outputs();
  flush();
  held_ = kind, t_ = point.t, j_ = point.j;
  for (size_t k = 0; k < modes_.size(); ++k) modes_[k] = point.modes[automata_[k]];
  std::copy(outputs.begin(), outputs.end(), std::copy_n(point.x, states, values_.begin()));
}

void Rows::flush() {
  if (!held_) return;
  const bool is_row = held_ != Kind::interpolated;
  held_.reset();
  const Row row{t_, j_, modes_, values_};
  for (RowSink* sink : sinks_) is_row ? sink->row(row) : sink->interpolated(row);
}

}  // namespace saltus::results
