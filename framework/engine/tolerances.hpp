// Every tolerance by which the engine decides that a quantity is zero, or that two are the same.
//
// None has a unit. Each is a share of something that the run measures: the elapsed time, the size of a state
// (Scales), or a guard's `noise`, which is how far it moves when t and x move in their last bits. Constants
// that only steer a search, and so change the cost of an answer, stand beside that search.
#pragma once

#include <algorithm>
#include <limits>

namespace saltus::engine::tolerance {

// ---- From rounding ----

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

// What a few operations lose. Times closer than this share of the elapsed time are one instant, and a value
// that a reset shrinks to this share of itself is zero.
inline constexpr double rounding = 8 * epsilon;

// Returns to a guard that are closer than this share of the elapsed time leave three digits for the gap,
// which is too few to fit a law to.
inline constexpr double least_gap = 1024 * epsilon;

// An excursion must be this many times a guard's noise for its length to keep two digits, since a length goes
// as the square root of a height.
inline constexpr double least_excursion = 1e4;

// A sum that is this share of its terms is what is left of their cancellation, when the terms are themselves
// results of a linear solve. Keeping it would make a state at rest creep.
inline constexpr double cancellation = 4096 * epsilon;

// The tightest rtol that a step can meet. An embedded error estimate has a few roundings of its own, which a
// Taylor series has not.
inline constexpr double least_rtol = 1e-15, least_taylor_rtol = epsilon;

// The tightest rtol that the engine chooses for itself. Beyond it, rounding makes more steps less accurate.
inline constexpr double least_chosen_rtol = 1e-14;

// Error weights are reciprocals, and must not overflow when they multiply a rate.
inline constexpr double least_atol = 1e-290;

// ---- From differences ----

// A move by this share of a state is linear to six digits, and stands ten digits clear of rounding. By the
// same measure, a rate is negligible if it covers less than this share of a guard's last excursion.
inline constexpr double negligible = 1e-6;

// A move by this share of a state cannot be mistaken for rounding or for the solver's error, and is still
// near. It is also the margin by which one quantity must exceed another to dominate it.
inline constexpr double small = 1e-3;

// The error of a constraint's weight, with a margin of a thousand. Exact rates are differenced once, which
// keeps twelve digits, and differenced rates twice, which keeps nine. A weight may pass its bound by this
// much, so a force that only touches its limit does not let go.
constexpr double weight_slack(bool exact_rates) { return exact_rates ? 1e-9 : 1e-6; }

// ---- From rtol ----

// The share of a state by which a run may have drifted: a hundred steps' worth, if that is still small.
constexpr double drift(double rtol) { return std::min(100 * rtol, std::max(rtol, 10 * small)); }

// A held state is moved back to its surface once it is this many tolerances away, which is more than one
// step's error. One that a single step takes further than `broken_hold` was never following the surface.
inline constexpr double loose_hold = 10, broken_hold = 1e4;

// A state is too small for its atol if that is this many times rtol of the state.
inline constexpr double coarse_atol = 100;

}  // namespace saltus::engine::tolerance
