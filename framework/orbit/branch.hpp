// Follows an orbit as a key of the model changes, by pseudo-arclength continuation, and locates its
// bifurcations.
#pragma once

#include <functional>

#include "orbit/return_map.hpp"

namespace saltus::orbit {

// The return map at a value of the key. It may throw model::InputError.
using Family = std::function<ReturnMap(double value)>;

// `first` is the orbit at `from`. The branch ends where it leaves the range, or where it says why not.
analysis::Branch follow(const Family& family, const Turn& first, double from, double to);

// Whether every multiplier is inside the unit circle by more than its error.
bool is_stable(const Turn& turn);

}  // namespace saltus::orbit
