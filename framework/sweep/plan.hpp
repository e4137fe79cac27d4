// A request that has been checked, and the row that each of its runs gives.
#pragma once

#include <unordered_map>

#include "simulation/simulate.hpp"
#include "sweep/manifest.hpp"
#include "sweep/points.hpp"

namespace saltus::sweep {

// Threads may share one. A row is one line of sweep.csv.
class Plan {
 public:
  // Loads a few of the points, to learn the columns and the files. Throws model::InputError if none loads.
  explicit Plan(const Request& request);

  // Those that the model gave at every point that was loaded, such as of a varied key that nothing uses.
  const std::vector<model::Warning>& warnings() const { return warnings_; }
  const Manifest& manifest() const { return manifest_; }
  double timeout() const { return request_.timeout.value_or(engine::forever); }
  bool is_interrupted() const { return request_.interrupt != nullptr && *request_.interrupt; }

  // The model, for one thread to pass to `row`.
  model::Value private_document() const;
  // Empty if the run was interrupted.
  std::string row(const model::Value& document, int64_t run) const;
  // For runs that left no result.
  std::string crashed_row(int64_t run, std::string_view reason) const {
    return bare_row(run, "crashed", reason);
  }
  std::string timeout_row(int64_t run) const;

 private:
  // The states or the outputs. Varied keys may change them, so each has room for its largest size.
  struct Group {
    std::vector<engine::Variable> variables;
    std::unordered_map<std::string, size_t> index;

    void include(const std::vector<engine::Variable>& more);
    // Returns whether all had a column.
    bool write(std::string& row, const std::vector<engine::Variable>& own,
               const std::vector<double>& values) const;
  };

  std::unique_ptr<loader::Loaded> load(model::Value document, int64_t run) const;
  void include(const loader::Loaded& loaded);
  std::string advice_on_keys(const model::InputError& error) const;
  int64_t include_first_valid();
  void name_columns();
  void list_inputs();
  std::string key_cells(int64_t run) const;
  std::string full_row(int64_t run, const engine::Layout& layout, const simulation::Result& result) const;
  std::string extra_cells(const engine::Layout& layout, const analysis::Findings& findings) const;
  std::string bare_row(int64_t run, std::string_view termination, std::string_view reason) const;

  const Request& request_;
  Points points_;
  mutable loader::Loader loader_;
  Group states_, outputs_;
  bool can_switch_ = false;
  std::vector<std::string> derivative_keys_;
  Manifest manifest_;
  std::vector<model::Warning> warnings_;
};

}  // namespace saltus::sweep
