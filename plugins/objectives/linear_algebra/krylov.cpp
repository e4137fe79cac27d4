#include "linear_algebra/krylov.hpp"

#include <cstdint>
#include <limits>

namespace saltus::optimisation {
namespace {

constexpr double not_known = std::numeric_limits<double>::quiet_NaN();

size_t iterations_for(const Symmetric& M, size_t work) { return work / (M.cost + 4 * M.size); }

// A pivot of exactly zero is as good as a tiny one.
double pivot(double shifted, double coupling, double previous) {
  const double value = shifted - coupling * (coupling / previous);
  return value == 0 ? -1e-300 : value;
}

}  // namespace

size_t iteration_limit(const Symmetric& M) {
  return std::clamp<size_t>(iterations_for(M, 2'000'000'000), 300, 20'000);
}

Lanczos::Lanczos(Symmetric M) : M_(std::move(M)), previous_(M_.size), current_(M_.size), next_(M_.size) {
  // A fixed pseudo-random start has a part along every eigenvector.
  uint64_t seed = 1;
  for (double& element : current_) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    element = static_cast<double>(seed >> 11U) * 0x1p-53 - 0.5;
  }
  assign(current_, [&, length = norm(current_)](size_t i) { return current_[i] / length; });
}

void Lanczos::step() {
  M_.multiply(current_, next_);
  const double before = coupling_.empty() ? 0 : coupling_.back();
  assign(next_, [&](size_t i) { return next_[i] - before * previous_[i]; });
  const double diagonal = dot(current_, next_);
  assign(next_, [&](size_t i) { return next_[i] - diagonal * current_[i]; });
  const double after = norm(next_);
  diagonal_.push_back(diagonal);
  coupling_.push_back(after);
  scale_ = std::max(scale_, before + std::abs(diagonal) + after);
  exhausted_ = !(after > negligible * scale_);
  std::swap(previous_, current_);
  assign(current_, [&](size_t i) { return next_[i] / after; });
}

// By Sylvester's law of inertia.
size_t Lanczos::count_below(double value) const {
  size_t count = 0;
  double last = 1;
  for (size_t k = 0; k < diagonal_.size(); ++k) {
    last = pivot(diagonal_[k] - value, k == 0 ? 0 : coupling_[k - 1], last);
    count += last < 0 ? 1 : 0;
  }
  return count;
}

Lanczos::Ritz Lanczos::ritz(size_t index) const {
  double lower = -scale_, value = scale_;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (lower + value) / 2;
    (count_below(middle) > index ? value : lower) = middle;
  }
  // The error bound needs the last element of the eigenvector. Eliminating from both ends towards its largest
  // element is stable.
  const size_t size = diagonal_.size();
  Numbers down(size), up(size), vector(size);
  for (size_t k = 0, back = size - 1; k < size; ++k, --back) {
    down[k] = k == 0 ? pivot(diagonal_[k] - value, 0, 1)
                     : pivot(diagonal_[k] - value, coupling_[k - 1], down[k - 1]);
    up[back] = k == 0 ? pivot(diagonal_[back] - value, 0, 1)
                      : pivot(diagonal_[back] - value, coupling_[back], up[back + 1]);
  }
  const auto defect = [&](size_t k) { return std::abs(down[k] + up[k] - (diagonal_[k] - value)); };
  size_t peak = 0;
  for (size_t k = 1; k < size; ++k)
    if (defect(k) < defect(peak)) peak = k;
  vector[peak] = 1;
  for (size_t k = peak; k > 0; --k) vector[k - 1] = -coupling_[k - 1] * vector[k] / down[k - 1];
  for (size_t k = peak + 1; k < size; ++k) vector[k] = -coupling_[k - 1] * vector[k - 1] / up[k];
  return {value, coupling_.back() * std::abs(vector.back()) / norm(vector)};
}

bool Lanczos::is_accurate(Ritz estimate) const {
  const bool cheap =
      !exhausted_ && diagonal_.size() < std::min(iterations_for(M_, 50'000'000), iteration_limit(M_) / 2);
  return estimate.error <= (cheap ? 1e-10 : 1e-3) * std::abs(estimate.value);
}

bool Lanczos::is_zero(Ritz estimate) const {
  return std::max(std::abs(estimate.value), estimate.error) <= negligible * scale_;
}

double Lanczos::iterate(const std::function<std::optional<double>()>& answer) {
  while (true) {
    // The first few estimates can agree with a cluster and miss a lone eigenvalue outside it.
    if (exhausted_ || diagonal_.size() >= 30)
      if (const std::optional<double> value = answer()) return *value;
    if (exhausted_ || diagonal_.size() >= iteration_limit(M_)) return not_known;
    for (size_t steps = 1 + diagonal_.size() / 50; steps > 0 && !exhausted_; --steps) step();
  }
}

double Lanczos::greatest() {
  return iterate([&]() -> std::optional<double> {
    const Ritz top = ritz(diagonal_.size() - 1);
    if (is_zero(top)) return 0;
    return is_accurate(top) ? std::optional(top.value + top.error) : std::nullopt;
  });
}

double Lanczos::least() {
  return iterate([&]() -> std::optional<double> {
    const Ritz bottom = ritz(0);
    if (is_zero(bottom)) return 0;
    return is_accurate(bottom) ? std::optional(bottom.value - bottom.error) : std::nullopt;
  });
}

double Lanczos::least_nonzero() {
  bool zero_is_settled = false;
  return iterate([&]() -> std::optional<double> {
    // Until the estimate of zero has settled, it may hide a small eigenvalue.
    const size_t zeros = count_below(negligible * scale_);
    zero_is_settled = zero_is_settled || (zeros > 0 && is_zero(ritz(0)));
    if (zeros == diagonal_.size() || (zeros > 0 && !zero_is_settled)) return std::nullopt;
    const Ritz bottom = ritz(zeros);
    return is_accurate(bottom) ? std::optional(bottom.value - bottom.error) : std::nullopt;
  });
}

}  // namespace saltus::optimisation
