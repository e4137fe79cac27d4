// Turns a run into the rows of trajectory.csv and jumps.csv, for sinks that write, keep or plot them.
#pragma once

#include <functional>

#include "analysis/certificate.hpp"
#include "engine/observer.hpp"

namespace saltus::results {

// Both kinds of row are valid during the call only.
struct Row {
  double t;
  int64_t j;
  std::span<const int32_t> modes;  // of each automaton that has modes
  std::span<const double> values;  // the states, then the outputs
};

struct JumpRow {
  double t;
  int64_t j;  // after the jump
  std::string_view name;
  double interval;  // since the jump before, without the rounding of t; NaN for the first
  analysis::DwellBounds bounds;
};

class RowSink {
 public:
  virtual ~RowSink() = default;
  virtual void row(const Row& /*row*/) {}
  virtual void jump(const JumpRow& /*jump*/) {}
  // A plot also wants points inside steps so long that a straight line would mislead. They come in order with
  // the rows, and their number grows only with the logarithm of the run's length.
  virtual bool wants_interpolation() const { return false; }
  virtual void interpolated(const Row& /*row*/) {}
};

// The header of trajectory.csv: t, j, then a name for each of a row's modes and values.
std::vector<std::string> column_names(const engine::Layout& layout);

// The times start + k every. Where both are short decimals, each is the double nearest its decimal: 0.3, not
// 0.30000000000000004.
class Grid {
 public:
  Grid(double start, double every);
  double time(double k) const { return (start_ + k * step_) / scale_; }
  // Whether two times differ by rounding alone.
  bool same(double a, double b) const;

 private:
  double start_, step_, scale_ = 1;
};

// There is a row at the start, on both sides of each jump, at the end, and at each grid time or, without a
// grid, after each step. A row that would serve two of these is given once.
class Rows : public engine::Observer {
 public:
  struct Options {
    std::optional<double> every;

    const analysis::Certifier* certifier = nullptr;  // it must see each jump first
    std::function<bool()> give_up;  // asked now and then within a step that holds very many grid times
  };

  Rows(const engine::Layout& layout, std::vector<RowSink*> sinks, Options options);

  void started(engine::Sample& first) override;
  void flowed(engine::Arc& arc) override;
  void jumped(const engine::JumpEvent& event) override;
  void ended(engine::Sample& last) override;

  // The first grid time that has no row because of `give_up`.
  std::optional<double> gave_up_at() const { return gave_up_at_; }

 private:
  // Why a row is there. A grid or step row yields to a row of the same instant.
  enum class Kind { grid, step, event, interpolated };

  void add(engine::Sample& sample, Kind kind);
  void interpolate(engine::Arc& arc);
  void flush();

  const engine::Layout& layout_;
  std::vector<RowSink*> sinks_;
  Options options_;
  std::optional<Grid> grid_;
  double next_ = 1;  // the index of the first grid time that has no row
  std::optional<double> gave_up_at_;
  std::vector<size_t> automata_;
  bool jumped_ = false, interpolates_ = false;
  double start_ = 0;

  // The last row, held back until it is known that nothing replaces it.
  std::optional<Kind> held_;
  double t_ = 0;
  int64_t j_ = 0;
  std::vector<int32_t> modes_;
  std::vector<double> values_;
};

}  // namespace saltus::results
