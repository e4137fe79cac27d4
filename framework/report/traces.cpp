#include "report/traces.hpp"

#include <cmath>

namespace saltus::report {

Traces::Traces(const std::vector<engine::Variable>& states, const std::vector<engine::Variable>& outputs)
    : interpolates_(
          results::is_worth_interpolating(engine::Layout::extent(states) + engine::Layout::extent(outputs))),
      panels_(Panel::of(states, 0, "state")) {
  const size_t size = engine::Layout::extent(states);
  for (Panel& panel : Panel::of(outputs, size, "output")) panels_.push_back(std::move(panel));
  // A position and a velocity are most often the first two variables.
  if (size > 1)
    partner_ =
        states.size() > 1 && states[0].size > 0 && states[0].size == states[1].size ? states[1].offset : 1;
}

void Traces::begin_to_flow() {
  flows_ = true;
  for (Panel& panel : panels_) panel.collapse(start_);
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
  for (Panel& panel : panels_) panel.add(x, row.values, jumped);
  count_.add(row.t, static_cast<double>(row.j), jumped);
  if (partner_) orbit_.add(row.values[0], row.values[*partner_], jumped);
  add_modes(row, x);
}

void Traces::add_modes(const results::Row& row, double x) {
  constexpr size_t most_lanes = 48;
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
