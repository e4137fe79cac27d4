// Dual numbers: a value and its derivative along one direction. Nest them for second derivatives.
#pragma once

// Unlike <cmath>, it promises global overloads, so an unqualified abs(x) or sin(x) suits double and Dual
// alike.
#include <math.h>

#include <compare>

namespace saltus {

template <class T>
struct Dual {
  T value{}, slope{};

  Dual() = default;
  Dual(double constant) : value(constant) {}
  Dual(T at, T along) : value(at), slope(along) {}

  // Branches follow the value alone.
  friend bool operator==(const Dual& a, const Dual& b) { return a.value == b.value; }
  friend std::partial_ordering operator<=>(const Dual& a, const Dual& b) { return a.value <=> b.value; }

  friend Dual operator+(const Dual& a) { return a; }
  friend Dual operator-(const Dual& a) { return {-a.value, -a.slope}; }
  friend Dual operator+(const Dual& a, const Dual& b) { return {a.value + b.value, a.slope + b.slope}; }
  friend Dual operator-(const Dual& a, const Dual& b) { return {a.value - b.value, a.slope - b.slope}; }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const T quotient = a.value / b.value;
    return {quotient, (a.slope - quotient * b.slope) / b.value};
  }
  Dual& operator+=(const Dual& b) { return *this = *this + b; }
  Dual& operator-=(const Dual& b) { return *this = *this - b; }
  Dual& operator*=(const Dual& b) { return *this = *this * b; }
  Dual& operator/=(const Dual& b) { return *this = *this / b; }

  friend Dual sqrt(const Dual& a) { return a.chain(sqrt(a.value), 0.5 / sqrt(a.value)); }
  friend Dual exp(const Dual& a) { return a.chain(exp(a.value), exp(a.value)); }
  friend Dual expm1(const Dual& a) { return a.chain(expm1(a.value), exp(a.value)); }
  friend Dual log(const Dual& a) { return a.chain(log(a.value), 1 / a.value); }
  friend Dual log1p(const Dual& a) { return a.chain(log1p(a.value), 1 / (1 + a.value)); }
  friend Dual sin(const Dual& a) { return a.chain(sin(a.value), cos(a.value)); }
  friend Dual cos(const Dual& a) { return a.chain(cos(a.value), -sin(a.value)); }
  friend Dual tan(const Dual& a) { return a.chain(tan(a.value), pow(cos(a.value), -2.0)); }
  friend Dual asin(const Dual& a) { return a.chain(asin(a.value), 1 / sqrt(1 - a.value * a.value)); }
  friend Dual acos(const Dual& a) { return a.chain(acos(a.value), -1 / sqrt(1 - a.value * a.value)); }
  friend Dual atan(const Dual& a) { return a.chain(atan(a.value), 1 / (1 + a.value * a.value)); }
  friend Dual sinh(const Dual& a) { return a.chain(sinh(a.value), cosh(a.value)); }
  friend Dual cosh(const Dual& a) { return a.chain(cosh(a.value), sinh(a.value)); }
  friend Dual tanh(const Dual& a) {
    const T y = tanh(a.value);
    return a.chain(y, 1 - y * y);
  }
  friend Dual abs(const Dual& a) { return a.value < 0 ? -a : a; }
  friend Dual fmin(const Dual& a, const Dual& b) { return b < a ? b : a; }
  friend Dual fmax(const Dual& a, const Dual& b) { return a < b ? b : a; }
  friend Dual atan2(const Dual& y, const Dual& x) {
    return {atan2(y.value, x.value),
            (x.value * y.slope - y.value * x.slope) / (x.value * x.value + y.value * y.value)};
  }
  friend Dual pow(const Dual& a, double p) {
    return p == 0 ? Dual(1) : a.chain(pow(a.value, p), p * pow(a.value, p - 1));
  }
  // A constant exponent needs no logarithm, so it allows a base of zero or less.
  friend Dual pow(const Dual& a, const Dual& p) {
    return is_constant(p) ? pow(a, plain(p)) : exp(p * log(a));
  }

 private:
  template <class>
  friend struct Dual;

  static double plain(double a) { return a; }
  static bool is_constant(double /*a*/) { return true; }
  static bool is_zero(double a) { return a == 0; }
  template <class U>
  static double plain(const Dual<U>& a) {
    return plain(a.value);
  }
  template <class U>
  static bool is_constant(const Dual<U>& a) {
    return is_constant(a.value) && is_zero(a.slope);
  }
  template <class U>
  static bool is_zero(const Dual<U>& a) {
    return is_zero(a.value) && is_zero(a.slope);
  }

  // What does not move contributes nothing, even where the derivative is infinite.
  Dual chain(T f, T derivative) const { return {f, is_zero(slope) ? T{} : derivative * slope}; }
};

}  // namespace saltus
