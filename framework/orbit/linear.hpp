// The linear algebra of orbits, which keeps Eigen's heavy headers in one file. Matrices are square, by
// columns.
#pragma once

#include <complex>
#include <span>
#include <vector>

namespace saltus::orbit {

// The shortest x that brings matrix * x closest to `right`. A state that never changes makes the matrix
// singular.
std::vector<double> least_squares(std::span<const double> matrix, std::span<const double> right);

// By falling modulus, and then by falling imaginary part.
std::vector<std::complex<double>> eigenvalues(std::span<const double> matrix, size_t size);

}  // namespace saltus::orbit
