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

Rows::Rows(const engine::Layout& layout, std::vector<RowSink*> sinks, Options options)
    : layout_(layout),
      sinks_(std::move(sinks)),
      options_(std::move(options)),
      values_(layout.state_size() + layout.output_size()),
      next_values_(values_.size()) {
  for (size_t a = 0; a < layout.automata.size(); ++a)
    if (analysis::has_modes(layout.automata[a])) automata_.push_back(a);
  modes_.resize(automata_.size());
  for (RowSink* sink : sinks_)
    if (sink->wants_interpolation()) plots_.push_back(sink);
}

void Rows::started(engine::Sample& first) {
  if (!plots_.empty()) outline_.emplace(first.point().t, values_.size());
  add(first, Kind::event);
}

void Rows::flowed(engine::Arc& arc) {
  const int pieces = outline_ ? outline_->pieces(arc.from, arc.to) : 1;
  for (int k = 1; k < pieces; ++k)
    if (const double t = arc.from + (arc.to - arc.from) * k / pieces; t < arc.to) {
      add_outputs(arc, t);
      add_candidate(arc, t);
    }
  if (!options_.times) return add(arc.end(), Kind::step);
  add_outputs(arc, arc.to);
  if (outline_) add_candidate(arc, arc.to);
}

void Rows::add_outputs(engine::Arc& arc, double until) {
  constexpr size_t rows_between_questions = 256;
  std::optional<OutputTimes>& times = options_.times;
  for (size_t done = 1; times && !gave_up_at_ && times->next() <= until; ++done, times->advance()) {
    const double t = times->next();
    if (done % rows_between_questions == 0 && options_.give_up && options_.give_up())
      gave_up_at_ = t;
    else if (held_ == Kind::candidate || (t > t_ && !times->is_served(t, t_)))
      add(t == arc.to ? arc.end() : arc.at(std::max(t, arc.from)), Kind::output);
  }
}

// One at the time of an output row would part that row from the event that replaces it.
void Rows::add_candidate(engine::Arc& arc, double t) {
  if (t <= t_ || (options_.times && options_.times->is_served(t_, t))) return;
  add(t == arc.to ? arc.end() : arc.at(t), Kind::candidate);
}

void Rows::jumped(const engine::JumpEvent& event) {
  add(event.before, Kind::event);
  add(event.after, Kind::event);
  JumpRow row{t_, j_, layout_.jumps[event.jump].name, jumped_ ? event.flowed : engine::not_a_number};
  if (jumped_ && options_.certifier != nullptr) row.bounds = options_.certifier->dwell_bounds();
  jumped_ = true;
  for (RowSink* sink : sinks_) sink->jump(row);
}

void Rows::switched(const engine::SwitchEvent& event) {
  const SwitchRow row{event.t, event.j, layout_.guards[event.guard].name, event.from, event.to};
  for (RowSink* sink : sinks_) sink->switched(row);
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

// It drops the held point if this one replaces it.
bool Rows::is_new(const saltus_point& point, Kind kind) {
  if (!held_ || point.j != j_) return true;
  if (held_ == Kind::output ? !options_.times->is_served(t_, point.t) : point.t != t_) return true;
  if (held_ != Kind::event) return held_.reset(), true;
  // Two events at one hybrid time differ only after a flow shorter than the rounding of t.
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  return kind == Kind::event && !std::equal(point.x, point.x + layout_.state_size(), values_.begin(), same);
}

void Rows::add(engine::Sample& sample, Kind kind) {
  const saltus_point& point = sample.point();
  if (!is_new(point, kind)) return;
  const std::span<const double> outputs = sample.outputs();
  std::copy(outputs.begin(), outputs.end(), std::copy_n(point.x, layout_.state_size(), next_values_.begin()));
  if (held_ == Kind::candidate && !outline_->wants(t_, values_, point.t, next_values_)) held_.reset();
  flush();
  held_ = kind, t_ = point.t, j_ = point.j;
  for (size_t k = 0; k < modes_.size(); ++k) modes_[k] = point.modes[automata_[k]];
  values_.swap(next_values_);
}

void Rows::flush() {
  if (!held_) return;
  const bool is_row = held_ != Kind::candidate;
  held_.reset();
  if (outline_) outline_->add(t_, values_);
  const Row row{t_, j_, modes_, values_};
  for (RowSink* sink : is_row ? sinks_ : plots_) is_row ? sink->row(row) : sink->interpolated(row);
}

}  // namespace saltus::results
