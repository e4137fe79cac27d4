// The plots of one state or output against time.
#pragma once

#include <optional>

#include "engine/layout.hpp"
#include "report/plot/thinning.hpp"

namespace saltus::report {

// It holds a variable, the like-named variables of several components, or all that have no panel of their
// own. A few elements are a curve each. Of more it keeps the least and the greatest, and a heat map if they
// are alike.
class Panel {
 public:
  // At most eight. `offset` is where the variables start in a row's values, and `kind` is "state" or
  // "output".
  static std::vector<Panel> of(const std::vector<engine::Variable>& variables, size_t offset,
                               const std::string& kind);

  void add(double x, std::span<const double> row, bool jumped);
  // Moves every point so far to one x.
  void collapse(double x);

  // Whether its plugin said how to draw it, and so wants it seen.
  bool is_hinted() const;
  // `flows` is whether x is the time, and not j. Each curve is thinned to `columns`.
  std::vector<Figure> figures(const Axis& x, bool flows, size_t columns) const;

 private:
  using Group = std::vector<const engine::Variable*>;

  Panel(engine::Variable look, const Group& group, size_t offset, bool are_alike);
  bool is_range() const { return curves_.size() < columns_.size(); }
  std::string title() const;
  std::string element_name(size_t element) const;
  Figure curves(const Axis& x, bool flows, size_t columns) const;
  Figure heat_map(const Axis& x, size_t columns) const;

  engine::Variable look_;           // its name and hints
  std::vector<size_t> columns_;     // of its elements in a row's values
  std::vector<std::string> names_;  // of its elements, if they come from several variables
  std::vector<double> values_;
  std::vector<Curve> curves_;
  std::optional<Raster> raster_;
  std::optional<Point> first_;
  double last_x_ = 0;
};

}  // namespace saltus::report
