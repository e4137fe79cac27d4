#include "engine/contacts/complementarity.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

namespace saltus::engine {
namespace {

// The variables are numbered: the n weights, the n residuals, then the artificial one that makes the first
// corner a solution. Each row gives the change of one basic variable by those of the others.
class Tableau {
 public:
  Tableau(std::span<const double> matrix, std::span<const double> offset, double slack,
          std::span<Weight> weights)
      : n_(weights.size()),
        slack_(slack),
        weights_(weights),
        entries_(n_ * (n_ + 1)),
        values_(2 * n_ + 1),
        rows_(n_),
        columns_(n_ + 1) {
    std::iota(rows_.begin(), rows_.end(), n_);
    std::iota(columns_.begin(), columns_.end(), 0);
    columns_[n_] = artificial();
    for (size_t k = 0; k < n_; ++k) values_[k] = weights[k].is_bounded && weights[k].value > 0.5 ? 1 : 0;
    for (size_t i = 0; i < n_; ++i) {
      double unit = 0;
      for (size_t k = 0; k < n_; ++k) unit += std::abs(matrix[k * n_ + i]);
      if (unit == 0) unit = offset[i] != 0 ? std::abs(offset[i]) : 1;
      values_[n_ + i] = offset[i] / unit;
      for (size_t k = 0; k < n_; ++k) values_[n_ + i] += (at(i, k) = matrix[k * n_ + i] / unit) * values_[k];
      // Unequal entries keep the path from meeting two bounds at once.
      at(i, n_) = side(i) * (1 + 0.1 / (std::sqrt(2.0) + static_cast<double>(i)));
    }
  }

  bool solve() {
    const auto shortfall = [&](size_t i) { return -values_[n_ + i] / at(i, n_); };
    size_t row = 0;
    for (size_t i = 1; i < n_; ++i)
      if (shortfall(i) > shortfall(row)) row = i;
    if (n_ == 0 || shortfall(row) <= slack_) return finish();
    move(n_, shortfall(row));
    size_t leaving = pivot(row, n_);
    for (size_t pivots = 0; pivots < 100 + 10 * n_ * n_; ++pivots) {
      if (leaving == artificial()) return finish();
      const size_t entering = leaving < n_ ? leaving + n_ : leaving - n_;
      const std::optional<size_t> next = enter(entering, side(entering % n_));
      if (!next) return false;
      leaving = *next;
    }
    return false;
  }

 private:
  size_t artificial() const { return 2 * n_; }
  double& at(size_t row, size_t column) { return entries_[row * (n_ + 1) + column]; }
  // For a weight at a bound: the way into the box, which is also the sign that its residual may have.
  double side(size_t k) const { return values_[k] > 0.5 ? -1 : 1; }

  // How far the entering variable can go before a basic one, changing at this rate, meets a bound.
  double room(size_t variable, double rate) const {
    constexpr double unlimited = std::numeric_limits<double>::infinity();
    const double value = values_[variable];
    if (std::abs(rate) <= slack_) return unlimited;
    if (variable < n_ && rate > 0)
      return weights_[variable].is_bounded ? std::max(0.0, (1 - value) / rate) : unlimited;
    const double sign = variable < n_ || variable == artificial() ? 1 : side(variable - n_);
    return sign * rate < 0 ? std::max(0.0, -value / rate) : unlimited;
  }

  // Returns the variable that meets a bound first.
  std::optional<size_t> enter(size_t variable, double direction) {
    const auto column =
        static_cast<size_t>(std::find(columns_.begin(), columns_.end(), variable) - columns_.begin());
    double distance =
        variable < n_ && weights_[variable].is_bounded ? 1 : std::numeric_limits<double>::infinity();
    std::optional<size_t> blocked;
    for (size_t i = 0; i < n_; ++i)
      if (const double limit = room(rows_[i], direction * at(i, column)); limit < distance) {
        distance = limit;
        blocked = i;
      }
    if (std::isinf(distance)) return std::nullopt;
    move(column, direction * distance);
    const auto last =
        static_cast<size_t>(std::find(rows_.begin(), rows_.end(), artificial()) - rows_.begin());
    if (values_[artificial()] <= slack_ && direction * at(last, column) < -slack_) blocked = last;
    return blocked ? pivot(*blocked, column) : variable;
  }

  void move(size_t column, double change) {
    values_[columns_[column]] += change;
    for (size_t i = 0; i < n_; ++i) values_[rows_[i]] += change * at(i, column);
  }

  size_t pivot(size_t row, size_t column) {
    const double inverse = 1 / at(row, column);
    for (size_t k = 0; k <= n_; ++k) at(row, k) *= -inverse;
    at(row, column) = inverse;
    for (size_t i = 0; i < n_; ++i) {
      if (i == row) continue;
      const double factor = at(i, column);
      at(i, column) = 0;
      for (size_t k = 0; k <= n_; ++k) at(i, k) += factor * at(row, k);
    }
    std::swap(rows_[row], columns_[column]);
    values_[columns_[column]] = std::round(values_[columns_[column]]);
    return columns_[column];
  }

  bool finish() {
    for (size_t k = 0; k < n_; ++k) {
      weights_[k].value = values_[k];
      weights_[k].is_free = std::find(rows_.begin(), rows_.end(), k) != rows_.end();
    }
    return true;
  }

  size_t n_;
  double slack_;
  std::span<Weight> weights_;
  std::vector<double> entries_, values_;
  std::vector<size_t> rows_, columns_;  // the basic variables, and the others
};

}  // namespace

bool solve_complementarity(std::span<const double> matrix, std::span<const double> offset, double slack,
                           std::span<Weight> weights) {
  return Tableau(matrix, offset, slack, weights).solve();
}

}  // namespace saltus::engine
