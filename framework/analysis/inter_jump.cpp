#include "analysis/inter_jump.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::analysis {

void IntervalStatistics::add(const Clock& now, HybridTime place) {
  const double interval = std::max(now.since(last_), 0.0);
  last_ = now;
  if (found_.count++ == 0) {
    first_ = now;
    return;
  }
  if (!(interval >= found_.min)) found_.min = interval, found_.min_at = place;
  if (!(interval <= found_.max)) found_.max = interval, found_.max_at = place;
  distribution_.add(interval);
  if (interval == 0) {
    ++found_.simultaneous;
    return;
  }
  const double logarithm = std::log(interval);
  if (fit_.n == 0) fit_.origin = logarithm;
  const double x = fit_.n++, y = logarithm - fit_.origin;
  fit_.x += x, fit_.y += y, fit_.xx += x * x, fit_.xy += x * y, fit_.yy += y * y;
}

// A trend must change the intervals by a tenth over the run, and stand three standard errors clear of their
// scatter: intervals that merely alternate have none.
void IntervalStatistics::fit_trend() {
  const double n = fit_.n;
  if (n < 4) return;
  const double xx = fit_.xx - fit_.x * fit_.x / n, xy = fit_.xy - fit_.x * fit_.y / n;
  const double yy = fit_.yy - fit_.y * fit_.y / n;
  const double slope = xy / xx, variance = std::max(yy - slope * xy, 0.0) / (n - 2) / xx;
  const bool clear = std::abs(slope) * (n - 1) > std::log(1.1) && slope * slope > 9 * variance;
  found_.ratio = std::exp(slope);
  found_.trend = !clear ? Trend::steady : slope < 0 ? Trend::shrinking : Trend::growing;
}

Intervals IntervalStatistics::finish() {
  if (found_.count < 2) return found_;
  found_.mean =
      std::clamp(last_.since(first_) / static_cast<double>(found_.count - 1), found_.min, found_.max);
  distribution_.quantiles(Intervals::levels, found_.quantiles);
  for (double& quantile : found_.quantiles) quantile = std::clamp(quantile, found_.min, found_.max);
  fit_trend();
  return found_;
}

void InterJumpStatistics::add(size_t jump, double flowed, HybridTime place) {
  clock_.advance(flowed);
  all_.add(clock_, place);
  chatter_.add(clock_.high + clock_.low);
  if (jumps_.size() == 1) return;
  if (by_jump_.empty()) by_jump_.resize(jumps_.size());
  if (by_jump_[jump] == nullptr) by_jump_[jump] = &by_name_[jumps_[jump].name];
  by_jump_[jump]->add(clock_, place);
}

InterJump InterJumpStatistics::finish() {
  const Intervals all = all_.finish();
  InterJump found{all};
  if (all.mean > 0) found.chatter_bound = chatter_.bound(all.mean);
  if (jumps_.size() == 1 && all.count > 0) found.by_name.push_back({all, jumps_[0].name});
  for (auto& [name, statistics] : by_name_) found.by_name.push_back({statistics.finish(), std::string(name)});
  return found;
}

}  // namespace saltus::analysis
