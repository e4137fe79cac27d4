// Keeps as much of a run's rows as its plots can show. The same rows give the same plots, whether they come
// from the engine or from the files.
#pragma once

#include <map>

#include "analysis/distribution.hpp"
#include "report/panel.hpp"
#include "report/switch_traces.hpp"
#include "results/record.hpp"
#include "results/rows.hpp"

namespace saltus::report {

class Traces : public results::RowSink {
 public:
  Traces(const std::vector<engine::Variable>& states, const std::vector<engine::Variable>& outputs);

  void row(const results::Row& row) override;
  void jump(const results::JumpRow& jump) override;
  void switched(const results::SwitchRow& row) override { switches_.add(row); }
  bool wants_interpolation() const override { return interpolates_; }
  void interpolated(const results::Row& point) override { row(point); }

  // Each curve is thinned to `columns`.
  std::vector<Figure> jump_figures(const results::Record& record, size_t columns);
  std::vector<Figure> mode_figures(const results::Record& record, size_t columns) const;
  std::vector<Figure> value_figures(const results::Record& record, size_t columns) const;
  std::vector<Figure> switch_figures(const results::Record& record, size_t columns) const {
    return switches_.figures(record, columns);
  }
  // A closer look at the start of a run whose jumps are too many to tell apart; nothing for other runs.
  std::vector<Figure> opening_figures(const results::Record& record, size_t columns) const;
  static constexpr int64_t opening_jumps = 12;
  // Whether the rows are so few that straight lines between them may mislead.
  bool is_sparse() const { return longest_line_ > (last_t_ - start_) / 30; }

 private:
  void begin_to_flow();
  void add_modes(const results::Row& row, double x);
  Axis time_axis() const { return {flows_ ? "t" : "j", false, !flows_, true}; }
  Figure orbit_figure(const results::Record& record) const;
  Figure interval_figure(const results::Record& record, size_t columns) const;

  bool interpolates_;
  // Until t first moves, everything is kept against j.
  bool flows_ = false;
  double start_ = 0, last_t_ = 0, longest_line_ = 0;
  int64_t rows_ = 0, last_j_ = 0;
  std::vector<Panel> panels_;
  Curve count_;
  std::optional<size_t> partner_;  // the element that the phase portrait sets against the first
  Orbit orbit_;

  std::map<std::pair<size_t, int32_t>, Spans> lanes_;  // by automaton and mode
  std::vector<std::pair<int32_t, Spans*>> current_;    // for each automaton; no lane if there are too many
  bool lacks_lanes_ = false;

  std::vector<Traces> opening_;  // a copy from just before that many jumps were passed

  Curve intervals_, at_least_, at_most_;
  analysis::Distribution distribution_;
  SwitchTraces switches_;
};

}  // namespace saltus::report
