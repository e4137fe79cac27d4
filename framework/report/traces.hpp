// Keeps as much of a run's rows as its plots can show. The same rows give the same plots, whether they come
// from the engine or from the files.
#pragma once

#include <map>

#include "analysis/distribution.hpp"
#include "report/plot/thinning.hpp"
#include "results/record.hpp"
#include "results/rows.hpp"

namespace saltus::report {

class Traces : public results::RowSink {
 public:
  Traces(const std::vector<engine::Variable>& states, const std::vector<engine::Variable>& outputs);

  void row(const results::Row& row) override;
  void jump(const results::JumpRow& jump) override;
  bool wants_interpolation() const override { return true; }
  void interpolated(const results::Row& point) override { row(point); }

  // Each curve is thinned to `columns`.
  std::vector<Figure> jump_figures(const results::Record& record, size_t columns);
  std::vector<Figure> mode_figures(const results::Record& record, size_t columns) const;
  std::vector<Figure> value_figures(const results::Record& record, size_t columns) const;
  // A closer look at the start of a run whose jumps are too many to tell apart; nothing for other runs.
  std::vector<Figure> opening_figures(const results::Record& record, size_t columns) const;
  static constexpr int64_t opening_jumps = 12;
  // Whether the rows are so few that straight lines between them may mislead.
  bool is_sparse() const { return longest_line_ > (last_t_ - start_) / 30; }

 private:
  // One plot of a variable. If that has many elements, its two curves are the least and the greatest of them.
  struct Panel {
    engine::Variable variable;  // its offset is into a row's values
    bool is_range = false;
    std::vector<Curve> curves;
    double first = engine::not_a_number;
  };

  void add_panels(const std::vector<engine::Variable>& variables, size_t offset, const std::string& kind);
  void begin_to_flow();
  void add_modes(const results::Row& row, double x);
  Axis time_axis() const { return {flows_ ? "t" : "j", false, !flows_}; }
  Figure panel_figure(const Panel& panel, const results::Record& record, size_t columns) const;
  Figure orbit_figure(const results::Record& record) const;
  Figure interval_figure(const results::Record& record, size_t columns) const;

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
};

}  // namespace saltus::report
