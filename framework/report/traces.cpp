#include "report/traces.hpp"

#include <cmath>

#include "results/strings.hpp"

namespace saltus::report {
namespace {

constexpr size_t most_panels = 8, most_curves = 6, most_lanes = 48;

double if_positive(double value) { return value > 0 ? value : engine::not_a_number; }

}  // namespace

Traces::Traces(const std::vector<engine::Variable>& states, const std::vector<engine::Variable>& outputs) {
  const size_t size = engine::Layout::extent(states);
  add_panels(states, 0, "state");
  add_panels(outputs, size, "output");
  // A position and a velocity are most often the first two variables.
  if (size > 1)
    partner_ =
        states.size() > 1 && states[0].size > 0 && states[0].size == states[1].size ? states[1].offset : 1;
}

void Traces::add_panels(const std::vector<engine::Variable>& variables, size_t offset,
                        const std::string& kind) {
  const size_t alone = variables.size() > most_panels ? most_panels - 1 : variables.size();
  for (size_t k = 0; k < alone; ++k) {
    engine::Variable variable = variables[k];
    variable.offset += offset;
    const bool is_range = variable.size > most_curves;
    if (variable.size > 0)
      panels_.push_back({variable, is_range, std::vector<Curve>(is_range ? 2 : variable.size)});
  }
  if (alone == variables.size()) return;
  const size_t first = variables[alone].offset;
  const engine::Variable rest{"the other " + results::counted(static_cast<int64_t>(variables.size() - alone), kind),
                              "", offset + first, engine::Layout::extent(variables) - first};
  panels_.push_back({rest, true, std::vector<Curve>(2)});
}

void Traces::begin_to_flow() {
  flows_ = true;
  for (Panel& panel : panels_)
    for (Curve& curve : panel.curves) curve.collapse(start_);
  for (auto& [key, spans] : lanes_) spans.collapse(start_);
}

void Traces::row(const results::Row& row) {
  if (row.j > opening_jumps && opening_.empty()) opening_ = {*this};
  const bool is_first = rows_++ == 0, jumped = !is_first && row.j != last_j_;
  if (is_first) start_ = last_t_ = row.t;
  longest_line_ = std::max(longest_line_, row.t - last_t_);
  if (!flows_ && row.t != start_) begin_to_flow();
  last_t_ = row.t, last_j_ = row.j;
  const double x = flows_ ? row.t : static_cast<double>(row.j);
  for (Panel& panel : panels_) {
    std::span<const double> values = row.values.subspan(panel.variable.offset, panel.variable.size);
    std::array range{engine::not_a_number, engine::not_a_number};
    if (panel.is_range) {
      for (const double value : values) {
        if (value < range[0] || std::isnan(range[0])) range[0] = value;
        if (value > range[1] || std::isnan(range[1])) range[1] = value;
      }
      values = range;
    }
    if (is_first) panel.first = values.back();
    for (size_t k = 0; k < values.size(); ++k)
      panel.curves[k].add(x, panel.variable.log_scale ? if_positive(values[k]) : values[k], jumped);
  }
  count_.add(row.t, static_cast<double>(row.j), jumped);
  if (partner_) orbit_.add(row.values[0], row.values[*partner_], jumped);
  add_modes(row, x);
}

void Traces::add_modes(const results::Row& row, double x) {
  current_.resize(row.modes.size(), {-1, nullptr});
  for (size_t a = 0; a < row.modes.size(); ++a) {
    auto& [mode, spans] = current_[a];
    if (spans != nullptr) spans->extend(x);
    if (mode == row.modes[a]) continue;
    mode = row.modes[a], spans = nullptr;
    // Half the lanes are left for the modes that come later.
    if (lanes_.contains({a, mode}) || (lanes_.size() < most_lanes && a < most_lanes / 2))
      (spans = &lanes_[{a, mode}])->open(x);
    else
      lacks_lanes_ = true;
  }
}

void Traces::jump(const results::JumpRow& jump) {
  if (!(jump.interval >= 0) || std::isinf(jump.interval)) return;
  const auto j = static_cast<double>(jump.j);
  distribution_.add(jump.interval);
  if (jump.interval > 0) intervals_.add(j, jump.interval);
  if (jump.bounds.at_least > 0) at_least_.add(j, jump.bounds.at_least);
  if (jump.bounds.at_most > 0) at_most_.add(j, jump.bounds.at_most);
}

}  // namespace saltus::report
