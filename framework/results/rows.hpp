// Turns a run into the rows of trajectory.csv, jumps.csv and switches.csv, for sinks that write, keep or plot
// them.
#pragma once

#include <functional>

#include "analysis/certificate.hpp"
#include "engine/observer.hpp"
#include "results/outline.hpp"
#include "results/output_times.hpp"

namespace saltus::results {

// Each kind of row is valid during the call only.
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

struct SwitchRow {
  double t;
  int64_t j;
  std::string_view guard;
  int from, to;  // -1, 1, or 0 for held on the surface
};

class RowSink {
 public:
  virtual ~RowSink() = default;
  virtual void row(const Row& /*row*/) {}
  virtual void jump(const JumpRow& /*jump*/) {}
  virtual void switched(const SwitchRow& /*row*/) {}
  // A plot also wants the points between the rows that an Outline chooses. They come in order with the rows.
  virtual bool wants_interpolation() const { return false; }
  virtual void interpolated(const Row& /*row*/) {}
};

// For a sink that keeps whole rows: of a larger system, plots show too little of each value to need it.
constexpr bool is_worth_interpolating(size_t values) { return values <= 256; }

// The header of trajectory.csv: t, j, then a name for each of a row's modes and values.
std::vector<std::string> column_names(const engine::Layout& layout);

// There is a row at the start, on both sides of each jump, at the end, and at each output time or, without
// those, after each step. A row that would serve two of these is given once.
class Rows : public engine::Observer {
 public:
  struct Options {
    std::optional<OutputTimes> times;
    const analysis::Certifier* certifier = nullptr;  // it must see each jump first
    std::function<bool()> give_up;  // asked now and then within a step that holds very many output times
  };

  Rows(const engine::Layout& layout, std::vector<RowSink*> sinks, Options options);

  void started(engine::Sample& first) override;
  void flowed(engine::Arc& arc) override;
  void jumped(const engine::JumpEvent& event) override;
  void switched(const engine::SwitchEvent& event) override;
  void ended(engine::Sample& last) override;

  // The first output time that has no row because of `give_up`.
  std::optional<double> gave_up_at() const { return gave_up_at_; }

 private:
  // Why a point is there. Any other yields to an event of the same instant.
  enum class Kind { output, step, event, candidate };

  void add_outputs(engine::Arc& arc, double until);
  void add_candidate(engine::Arc& arc, double t);
  bool is_new(const saltus_point& point, Kind kind);
  void add(engine::Sample& sample, Kind kind);
  void flush();

  const engine::Layout& layout_;
  std::vector<RowSink*> sinks_, plots_;  // the second are those that want interpolation
  Options options_;
  std::optional<Outline> outline_;
  std::optional<double> gave_up_at_;
  std::vector<size_t> automata_;
  bool jumped_ = false;

  // The last point, held back until it is known that nothing replaces it.
  std::optional<Kind> held_;
  double t_ = 0;
  int64_t j_ = 0;
  std::vector<int32_t> modes_;
  std::vector<double> values_, next_values_;
};

}  // namespace saltus::results
