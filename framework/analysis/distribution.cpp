#include "analysis/distribution.hpp"

#include <algorithm>
#include <bit>

namespace saltus::analysis {

void Distribution::add(double value) {
  if (++count_ <= static_cast<int64_t>(exact_limit)) {
    if (exact_.empty()) exact_.reserve(64);
    exact_.push_back(value);
    return;
  }
  for (const double earlier : exact_) bin(earlier);
  exact_.clear();
  bin(value);
}

void Distribution::bin(double value) {
  if (!(value > 0)) {
    ++zeros_;
    return;
  }
  // The exponent and seven bits of the mantissa: 128 bins to an octave, without a logarithm.
  const uint64_t key = std::bit_cast<uint64_t>(value) >> 45;
  if (bins_.empty()) first_key_ = key;
  if (key < first_key_) {
    const uint64_t lower = key - std::min<uint64_t>(key, 128);
    bins_.insert(bins_.begin(), first_key_ - lower, Bin{});
    first_key_ = lower;
  }
  if (key - first_key_ >= bins_.size()) bins_.resize(key - first_key_ + 1);
  Bin& found = bins_[key - first_key_];
  ++found.count;
  found.sum += value;
}

void Distribution::settle() { std::sort(exact_.begin(), exact_.end()); }

void Distribution::quantiles(std::span<const double> levels, std::span<double> values) {
  size_t next = 0;
  double passed = 0, previous = 0;
  for_each([&](double value, int64_t count) {
    const double first_rank = passed;
    passed += static_cast<double>(count);
    for (; next < levels.size(); ++next) {
      const double rank = levels[next] * static_cast<double>(count_ - 1);
      if (rank > passed - 1) break;
      values[next] = rank >= first_rank ? value : value - (first_rank - rank) * (value - previous);
    }
    previous = value;
  });
}

}  // namespace saltus::analysis
