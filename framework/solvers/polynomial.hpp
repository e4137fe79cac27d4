// Polynomials given by their coefficients, lowest first. A polynomial is a whole number of fours.
#pragma once

#include <cstddef>

namespace saltus::solvers {

inline constexpr size_t lowest_order = 11, highest_order = 31;

// Writes the values at s of `count` polynomials that follow one another.
void evaluate(const double* c, size_t count, size_t order, double s, double* values);

// Multiplies term k of each of `count` polynomials by s^k. For the first `summed` it then writes the value
// and the slope at 1.
void stretch(double* c, size_t count, size_t order, double s, size_t summed, double* values, double* slopes);

// Writes the polynomial that is c on [from, to], stretched to [0, 1].
void restrict_to(const double* c, size_t order, double from, double to, double* part);

// A root between `negative` and `positive`, which are points at which the polynomial has those signs. It
// starts from s, which lies between them.
double find_root(const double* c, size_t order, double negative, double positive, double s);

}  // namespace saltus::solvers
