// Keeps a run in memory, as flat arrays for NumPy.
#pragma once

#include <map>

#include "engine/settings.hpp"
#include "results/rows.hpp"

namespace saltus::python {

// Numbers names as they come.
struct Names {
  int64_t index(std::string_view name);

  std::vector<std::string> in_order;
  std::map<std::string, int64_t, std::less<>> indices;
};

// The rows of trajectory.csv, jumps.csv and switches.csv.
struct Table : results::RowSink {
  void row(const results::Row& row) override;
  void jump(const results::JumpRow& jump) override;
  void switched(const results::SwitchRow& row) override;
  bool wants_interpolation() const override { return true; }
  void interpolated(const results::Row& point) override;

  std::vector<double> t, values;
  std::vector<int64_t> j, modes;
  // The points that a plot needs between the rows.
  std::vector<int64_t> point_before_row;
  std::vector<double> point_t, point_values;
  std::vector<double> jump_t, jump_interval;
  std::vector<int64_t> jump_j, jump_name;
  std::vector<double> switch_t;
  std::vector<int64_t> switch_j, switch_guard, switch_from, switch_to;
  Names jump_names, guard_names;  // what jump_name and switch_guard are indices into
};

// The state at every hybrid time: a Chebyshev series on each arc, and a constant at the start and after each
// jump. Its degree follows the solver's tolerances, so it suits every solver's own interpolant.
class Pieces : public engine::Observer {
 public:
  Pieces(size_t size, const engine::SolverSettings& solver) : size_(size), solver_(solver) {}

  void started(engine::Sample& first) override { add_point(first.point()); }
  void jumped(const engine::JumpEvent& event) override { add_point(event.after.point()); }
  void flowed(engine::Arc& arc) override;

  std::vector<double> from, to;
  std::vector<int64_t> j;
  std::vector<int64_t> first{0};     // piece k has the rows [first[k], first[k + 1]) of `coefficients`
  std::vector<double> coefficients;  // a row for each degree, with a column for each state

 private:
  void add_point(const saltus_point& point);
  void add(double begin, double end, const double* rows, size_t count);
  // Fits the series to the samples, and returns how many of its terms matter.
  size_t fit(size_t degree);

  size_t size_;
  engine::SolverSettings solver_;
  int64_t jumps_ = 0;
  std::vector<double> samples_, series_;
};

}  // namespace saltus::python
