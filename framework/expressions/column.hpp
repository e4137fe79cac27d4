// One column of a table.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

#include "expressions/operations.hpp"

namespace saltus::expressions {

class Column {
 public:
  // There is at least one value.
  explicit Column(std::vector<double> values)
      : values_(std::move(values)),
        increasing_(std::adjacent_find(values_.begin(), values_.end(), std::not_fn(std::less{})) -
                    values_.begin()) {}

  size_t size() const { return values_.size(); }
  // The first row that is not below the next one, or size() if there is none.
  size_t first_out_of_order() const { return increasing_; }

  double entry(double row) const {
    if (std::isnan(row)) return undefined;
    return values_[static_cast<size_t>(std::clamp(row, 0.0, static_cast<double>(size() - 1)))];
  }

  // For a column that increases. Events this close are one instant, so a jump that is due at a row's time
  // reads that row, even where another event has set t a few roundings earlier.
  double segment(double x) const {
    constexpr double one_instant = 16 * std::numeric_limits<double>::epsilon();
    if (std::isnan(x)) return undefined;
    const double reach = x * (1 + std::copysign(one_instant, x));
    return static_cast<double>(std::upper_bound(values_.begin(), values_.end(), reach) - values_.begin() - 1);
  }

  double apply(Op op, double a) const { return op == Op::entry ? entry(a) : segment(a); }

 private:
  std::vector<double> values_;
  size_t increasing_;
};

using Columns = std::vector<std::shared_ptr<const Column>>;

}  // namespace saltus::expressions
