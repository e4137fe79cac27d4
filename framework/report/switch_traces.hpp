// Keeps as much of a run's switches as their plots can show.
#pragma once

#include <map>

#include "report/plot/thinning.hpp"
#include "results/record.hpp"
#include "results/rows.hpp"

namespace saltus::report {

class SwitchTraces {
 public:
  void add(const results::SwitchRow& row);
  // When each surface holds, the times between switches, and their count. Each is thinned to `columns`.
  std::vector<Figure> figures(const results::Record& record, size_t columns) const;

 private:
  // The surfaces of one text.
  struct Lane {
    Spans spans;
    int holding = 0;
    std::optional<double> released;  // the end of a hold that no switch began, and so dates from the start
  };

  void add_hold(const results::SwitchRow& row);
  Figure timeline(const results::Record& record, size_t columns) const;

  std::map<std::string, Lane, std::less<>> lanes_;
  bool lacks_lanes_ = false;
  double count_ = 0, last_t_ = 0;
  Curve counts_, intervals_;
};

}  // namespace saltus::report
