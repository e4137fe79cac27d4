// Bounds that hold, for a guard that is a polynomial on [0, 1].
#pragma once

#include <cstddef>

namespace saltus::engine {

struct Hull {
  double sag;    // as in Shape
  double error;  // of the polynomial: the terms left out, and rounding
};

// For `count` polynomials that follow one another.
void find_hulls(const double* c, size_t count, size_t order, Hull* hulls);

enum class SignChanges { none, one, unknown };

// Descartes' rule: a polynomial changes sign no more often than its Bernstein coefficients do. Returns their
// changes of sign for a function that is `before` >= 0 at 0, `after` at 1, and leaves its chord as side * c
// does, but for a sag of `error`.
SignChanges sign_changes(const double* c, size_t order, int side, double before, double after, double error);

}  // namespace saltus::engine
