// The distribution of a stream of non-negative numbers, in bounded memory.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace saltus::analysis {

// It is exact up to `exact_limit` numbers. Past that, numbers within 0.8% of each other may stand as their
// mean.
class Distribution {
 public:
  static constexpr size_t exact_limit = 1024;

  void add(double value);

  // For ascending levels in [0, 1], interpolating between ranks. There must be at least one number.
  void quantiles(std::span<const double> levels, std::span<double> values);

  // Calls visit(value, count) in ascending order.
  template <class Visit>
  void for_each(Visit visit) {
    settle();
    for (const double value : exact_) visit(value, int64_t{1});
    if (zeros_ > 0) visit(0.0, zeros_);
    for (const Bin& bin : bins_)
      if (bin.count > 0) visit(bin.mean(), bin.count);
  }

 private:
  struct Bin {
    int64_t count = 0;
    double sum = 0;
    double mean() const { return sum / static_cast<double>(count); }
  };

  void bin(double value);
  void settle();

  int64_t count_ = 0, zeros_ = 0;
  std::vector<double> exact_;
  std::vector<Bin> bins_;  // only the range in use, from `first_key_`
  uint64_t first_key_ = 0;
};

}  // namespace saltus::analysis
