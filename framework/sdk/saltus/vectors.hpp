// Small tools for vectors. Sums run in a fixed order, whatever the width of the processor's vectors.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <span>
#include <string>
#include <vector>

namespace saltus {

using In = std::span<const double>;
using Out = std::span<double>;
using Numbers = std::vector<double>;

namespace detail {

// Vector code, and a call of memmove, cost more to enter than a shorter loop than this does to run.
inline constexpr size_t shortest_long = 16;

template <class Body>
[[gnu::always_inline]] inline void each_short(size_t n, Body body) {
  for (size_t i = 0; i < n; ++i) {
    body(i);
    asm("");  // keeps this loop scalar
  }
}

// Uses the widest vector instructions that the processor has.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
inline double
long_dot(const double* a, const double* b, size_t n) {
  // Sixteen running sums, whatever the width of the registers that hold them.
  constexpr size_t lanes = 16;
  std::array<double, lanes> sums{};
  size_t i = 0;
  for (; i + lanes <= n; i += lanes)
    for (size_t lane = 0; lane < lanes; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  double rest = 0;
  for (; i < n; ++i) rest += a[i] * b[i];
  for (size_t half = lanes / 2; half > 0; half /= 2)
    for (size_t lane = 0; lane < half; ++lane) sums[lane] += sums[lane + half];
  return sums[0] + rest;
}

}  // namespace detail

inline double dot(In a, In b) {
  if (a.size() >= detail::shortest_long) return detail::long_dot(a.data(), b.data(), a.size());
  double total = 0;
  detail::each_short(a.size(), [&](size_t i) { total += a[i] * b[i]; });
  return total;
}
inline double square(double a) { return a * a; }
inline double square(In a) { return dot(a, a); }
inline double norm(In a) { return std::sqrt(square(a)); }

// y[i] = element(i)
template <class Element>
void assign(Out y, Element element) {
  if (y.size() < detail::shortest_long)
    return detail::each_short(y.size(), [&](size_t i) { y[i] = element(i); });
  for (size_t i = 0; i < y.size(); ++i) y[i] = element(i);
}
// term(0) + ... + term(count - 1)
template <class Term>
double sum(size_t count, Term term) {
  double total = 0;
  for (size_t i = 0; i < count; ++i) total += term(i);
  return total;
}
inline double distance(In a, In b) {
  return std::sqrt(sum(a.size(), [&](size_t i) { return square(a[i] - b[i]); }));
}
inline void copy(In from, Out to) {
  if (from.size() < detail::shortest_long)
    return detail::each_short(from.size(), [&](size_t i) { to[i] = from[i]; });
  std::copy(from.begin(), from.end(), to.begin());
}
inline void fill(Out y, double value) { std::fill(y.begin(), y.end(), value); }

// The number to so many digits, for a message.
inline std::string text_of(double number, int digits = 3) {
  std::array<char, 32> text{};
  char* const end = text.data() + text.size();
  return {text.data(), std::to_chars(text.data(), end, number, std::chars_format::general, digits).ptr};
}

// The argument for which something was last computed.
class Memo {
 public:
  bool holds(In x) const { return valid_ && std::equal(x.begin(), x.end(), x_.begin()); }
  void keep(In x) {
    if (x_.size() != x.size()) [[unlikely]]
      x_.resize(x.size());
    copy(x, x_);
    valid_ = true;
  }
  void forget() { valid_ = false; }

 private:
  Numbers x_;
  bool valid_ = false;
};

}  // namespace saltus
