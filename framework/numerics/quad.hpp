// Four numbers at a time, for functions that are SALTUS_VECTORISED. No function takes or returns one by
// value, so that no calling convention depends on the processor.
#pragma once

#include <cstddef>

#include "numerics/vectorised.hpp"

namespace saltus::numerics {

using Quad [[gnu::vector_size(4 * sizeof(double)), gnu::aligned(sizeof(double))]] = double;
static_assert(alignof(Quad) == alignof(double));  // Clang heeds `aligned` only beside the name

[[gnu::always_inline]] inline Quad& quad_at(double* c) { return *reinterpret_cast<Quad*>(c); }
[[gnu::always_inline]] inline const Quad& quad_at(const double* c) {
  return *reinterpret_cast<const Quad*>(c);
}
[[gnu::always_inline]] inline double total(const Quad& v) { return (v[0] + v[2]) + (v[1] + v[3]); }

}  // namespace saltus::numerics
