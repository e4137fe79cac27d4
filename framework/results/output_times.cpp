#include "results/output_times.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace saltus::results {

OutputTimes::OutputTimes(double start, double every) : start_(start), step_(every) {
  double scale = 1;
  for (int decimals = 0; decimals <= 22; ++decimals, scale *= 10) {
    const double first = std::round(start * scale), step = std::round(every * scale);
    if (std::abs(first) > 1e15 || step > 1e6) return;
    if (first / scale == start && step / scale == every) {
      start_ = first, step_ = step, scale_ = scale;
      return;
    }
  }
}

double OutputTimes::next() const {
  if (step_ > 0) return (start_ + static_cast<double>(passed_ + 1) * step_) / scale_;
  return passed_ < listed_.size() ? listed_[passed_] : std::numeric_limits<double>::infinity();
}

bool OutputTimes::is_served(double time, double t) const {
  const double size = std::max({std::abs(time), std::abs(t), std::abs(start_ / scale_)});
  return std::abs(time - t) <=
         std::min(4 * std::numeric_limits<double>::epsilon() * size, step_ / scale_ / 4);
}

}  // namespace saltus::results
