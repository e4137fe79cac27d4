// Finds a fixed point of the return map, stable or not.
#pragma once

#include <complex>

#include "orbit/return_map.hpp"

namespace saltus::orbit {

// The units in which states are compared: the size of each over a turn.
std::vector<double> sizes_of(const Turn& turn);
// The largest gap between the two ends of a turn, in those units.
double gap_of(const Turn& turn, std::span<const double> sizes);
// The gap below which a turn is closed, as far as the solver's tolerance lets one tell.
double closed_gap(const ReturnMap& map);
// The Jacobian in those units, which suits the linear algebra and has the same eigenvalues.
std::vector<double> balanced(const Turn& turn, std::span<const double> sizes);
std::vector<std::complex<double>> multipliers(const Turn& turn);

// By a damped Newton iteration from the run's first return, and then from ever later ones. Throws Failure.
Turn find_orbit(const ReturnMap& map, const Section& section);

}  // namespace saltus::orbit
