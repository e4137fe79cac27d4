// Small tools for vectors. Sums run in a fixed order, so every processor gives the same bits.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <vector>

namespace saltus::optimisation {

using In = std::span<const double>;
using Out = std::span<double>;
using Numbers = std::vector<double>;

// Uses the widest vector instructions that the processor has.
double long_dot(const double* a, const double* b, size_t n);

inline double dot(In a, In b) {
  if (a.size() >= 16) return long_dot(a.data(), b.data(), a.size());
  double total = 0;
  for (size_t i = 0; i < a.size(); ++i) total += a[i] * b[i];
  return total;
}
inline double square(double a) { return a * a; }
inline double square(In a) { return dot(a, a); }
inline double norm(In a) { return std::sqrt(square(a)); }

// y[i] = element(i)
template <class Element>
void assign(Out y, Element element) {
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
inline void copy(In from, Out to) { std::copy(from.begin(), from.end(), to.begin()); }

// The shortest text that reads back as the number.
std::string text_of(double number);

// The argument for which something was last computed.
class Memo {
 public:
  bool holds(In x) const { return valid_ && std::equal(x.begin(), x.end(), x_.begin()); }
  void keep(In x) {
    x_.resize(x.size());
    copy(x, x_);
    valid_ = true;
  }
  void forget() { valid_ = false; }

 private:
  Numbers x_;
  bool valid_ = false;
};

}  // namespace saltus::optimisation
