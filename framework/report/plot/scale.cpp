#include "report/plot/scale.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "report/plot/svg.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

constexpr double largest = 1e307;  // differences of these cannot overflow

// The least of 1, 2 and 5 times a power of ten that is not below it.
double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5})
    if (factor * power >= least) return factor * power;
  return 10 * power;
}

// "-2.5e-07" becomes "−2.5e−7".
std::string typeset(const std::string& number) {
  std::string text;
  for (size_t k = 0; k < number.size(); ++k) {
    const bool pads_exponent = number[k] == '0' && k > 1 && number[k - 2] == 'e';
    if (number[k] != '+' && !pads_exponent) text += number[k] == '-' ? "−" : number.substr(k, 1);
  }
  return text;
}

}  // namespace

Scale::Scale(const Axis& axis, const Extent& extent, double margin)
    : axis_(axis), log_(axis.log && extent.greatest > 0) {
  low_ = log_ ? std::log10(extent.least_positive) : std::clamp(extent.least, -largest, largest);
  high_ = log_ ? std::log10(extent.greatest) : std::clamp(extent.greatest, -largest, largest);
  if (low_ > high_) low_ = 0, high_ = 1;
  const double size = std::max(std::abs(low_), std::abs(high_));
  double room = margin * (high_ - low_);
  if (log_ && high_ - low_ < 0.02)
    room = 0.3;
  else if (!log_ && high_ - low_ <= 1e-13 * size + 1e-300)
    room = axis.whole || size < 1e-300 ? 1 : size / 10;
  low_ -= room, high_ += room;
  if (log_) low_ = std::max(low_, -324.0), high_ = std::min(high_, 308.25);
  if (!log_ && !axis.whole && high_ - low_ < 1e-5 * size) {
    const double unit = std::pow(10, std::ceil(std::log10(high_ - low_)));
    offset_ = std::round((low_ + high_) / 2 / unit) * unit;
  }
}

double Scale::pixel(double value) const {
  const double place = log_ ? std::log10(value) : std::clamp(value, -largest, largest);
  return first_ + (place - low_) / (high_ - low_) * (last_ - first_);
}

std::string Scale::label() const {
  if (offset_ == 0) return axis_.label;
  return axis_.label + (offset_ > 0 ? " − " : " + ") + typeset(results::rounded(std::abs(offset_), 15));
}

int Scale::digits() const {
  if (axis_.whole) return 15;
  const double shared = std::log10(std::max(std::abs(low_), std::abs(high_)) / (high_ - low_));
  return 7 + (log_ ? 0 : static_cast<int>(std::clamp(shared, 0.0, 8.0)));
}

std::string Scale::json() const {
  return fmt::format("[{},{},{},{},{}]", log_ ? 1 : 0, results::exact(low_), results::exact(high_),
                     results::exact(first_), results::exact(last_));
}

std::vector<Tick> Scale::even_ticks(double count) const {
  const double low = (log_ ? std::pow(10, low_) : low_) - offset_;
  const double high = (log_ ? std::pow(10, high_) : high_) - offset_;
  const double step = round_step(std::max((high - low) / count, axis_.whole ? 1.0 : 1e-307));
  const double first = std::ceil(low / step - 1e-9);
  std::vector<Tick> ticks;
  for (int k = 0; k <= count + 1 && (first + k) * step <= high + 1e-9 * step; ++k) {
    const double value = (first + k) * step;
    if (!shows(value + offset_)) continue;
    const bool plain = axis_.whole && high < 1e8;
    const int digits = static_cast<int>(std::log10(std::max(std::abs(value) / step, 1.0))) + 2;
    ticks.push_back({pixel(value + offset_), typeset(plain ? results::counted(std::llround(value))
                                                           : results::rounded(value, digits))});
  }
  return ticks;
}

std::vector<Tick> Scale::decade_ticks(double count) const {
  const double decades = high_ - low_;
  const int stride = static_cast<int>(round_step(std::max(decades / count, 1.0)));
  const bool subdivided = decades < std::max(count / 3, 2.0);
  std::vector<Tick> ticks;
  for (int power = static_cast<int>(std::floor(low_)); power <= high_; ++power)
    for (const int factor : {1, 2, 5}) {
      const double place = power + std::log10(factor), value = factor * std::pow(10, power);
      if (place < low_ || place > high_ || power % stride != 0 || (factor > 1 && !subdivided) ||
          !shows(value))
        continue;
      if (subdivided || (low_ > -4 && high_ < 5))
        ticks.push_back({pixel(value), typeset(results::rounded(value, 1))});
      else
        ticks.push_back({pixel(value), "10", typeset(std::to_string(power))});
    }
  return ticks;
}

std::vector<Tick> Scale::ticks(bool across) const {
  const double length = std::abs(last_ - first_);
  for (int count = std::max(static_cast<int>(length / (across ? 50 : 30)), 3);; --count) {
    std::vector<Tick> ticks = log_ && high_ - low_ >= 1 ? decade_ticks(count) : even_ticks(count);
    const auto collide = [across](const Tick& a, const Tick& b) {
      const double room = across ? text_width(a.text + a.exponent + b.text + b.exponent) / 2 + 10 : 16;
      return std::abs(a.pixel - b.pixel) < room;
    };
    if (count == 2 || std::adjacent_find(ticks.begin(), ticks.end(), collide) == ticks.end()) return ticks;
  }
}

}  // namespace saltus::report
