// Loops that suit two elements as well as a million. Vector code, and a call of memmove, cost more to enter
// than a short loop does to run.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>

#include "numerics/vectorised.hpp"

namespace saltus::numerics {
namespace detail {

inline constexpr size_t shortest_long = 16;
// A vector holds this many bytes, which are the narrowest things that a test reads.
inline constexpr size_t chunk = 32;

template <class Body>
SALTUS_VECTORISED void each_long(size_t n, Body body) {
  for (size_t i = 0; i < n; ++i) body(i);
}

template <class Body>
[[gnu::always_inline]] inline void each_short(size_t n, const Body& body) {
#pragma GCC unroll 1
  for (size_t i = 0; i < n; ++i) {
    body(i);
    asm("");  // keeps this loop scalar
  }
}

template <class Test>
[[gnu::always_inline]] inline size_t find_short(size_t i, size_t n, const Test& test) {
#pragma GCC unroll 1
  for (; i < n; ++i)
    if (test(i)) break;
  return i;
}

// It skips whole chunks in which the test holds nowhere.
template <class Test>
SALTUS_VECTORISED size_t find_long(size_t i, size_t n, Test test) {
  const size_t boundary = std::min(n, (i + chunk - 1) / chunk * chunk);
  if (i = find_short(i, boundary, test); i < boundary) return i;
  for (; n - i >= chunk; i += chunk) {
    int64_t found = 0;
#pragma GCC unroll 1
    for (size_t k = 0; k < chunk; ++k) found += test(i + k) ? 1 : 0;
    if (found != 0) break;
  }
  return find_short(i, n, test);
}

}  // namespace detail

// Calls body(i) for each i < n. A body or a test should have no branches, and capture pointers by value.
template <class Body>
[[gnu::always_inline]] inline void each(size_t n, Body body) {
  if (n >= detail::shortest_long) [[unlikely]]
    return detail::each_long(n, body);
  detail::each_short(n, body);
}

template <class T>
[[gnu::always_inline]] inline void copy(const T* from, size_t n, T* to) {
  if (n >= detail::shortest_long) [[unlikely]]
    return void(std::copy_n(from, n, to));
  detail::each_short(n, [=](size_t i) { to[i] = from[i]; });
}

// Between arrays of one size.
template <class Array>
[[gnu::always_inline]] inline void copy(const Array& from, Array& to) {
  copy(from.data(), from.size(), to.data());
}

// The i < n at which test(i) holds, as a range that is quickest where they are few. A test may be made early,
// and more than once, so a loop over them must not change the outcome of a later one.
template <class Test>
class Where {
 public:
  [[gnu::always_inline]] Where(size_t n, Test test) : n_(n), test_(test) { search(); }

  Where begin() const { return *this; }
  std::default_sentinel_t end() const { return {}; }
  bool empty() const { return i_ >= n_; }

  size_t operator*() const { return i_; }
  [[gnu::always_inline]] void operator++() {
    ++i_;
    search();
  }
  bool operator!=(std::default_sentinel_t /*end*/) const { return !empty(); }

 private:
  [[gnu::always_inline]] void search() {
    if (n_ >= detail::chunk) [[unlikely]]
      i_ = detail::find_long(i_, n_, test_);
    else
      i_ = detail::find_short(i_, n_, test_);
  }

  size_t i_ = 0, n_;
  Test test_;
};

template <class Test>
[[gnu::always_inline]] inline Where<Test> where(size_t n, Test test) {
  return {n, test};
}

[[gnu::always_inline]] inline auto where_not_finite(const double* v, size_t n) {
  return where(n, [v](size_t i) { return !std::isfinite(v[i]); });
}
[[gnu::always_inline]] inline bool all_finite(const double* v, size_t n) {
  return where_not_finite(v, n).empty();
}
[[gnu::always_inline]] inline bool any_nan(const double* v, size_t n) {
  return !where(n, [v](size_t i) { return std::isnan(v[i]); }).empty();
}

}  // namespace saltus::numerics
