#include "engine/evaluator.hpp"

namespace saltus::engine {

void Evaluator::guards(const saltus_point& p, double* z) {
  constexpr double largest = 1e300;
  if (z_.empty()) return;
  ++guard_evaluations_;
  system.guards(p, z);
  for (size_t i = 0; i < z_.size(); ++i) z[i] = std::clamp(z[i], -largest, largest);
}

void Evaluator::measure_noise(const saltus_point& p, const double* z, double* noise) {
  saltus_point q = p;
  q.x = x_.data();
  std::copy(p.x + visible, p.x + x_.size(), x_.begin() + static_cast<ptrdiff_t>(visible));
  std::fill_n(noise, z_.size(), 0);
  for (size_t probe = 0; probe < 2; ++probe) {
    for (size_t i = 0; i < visible; ++i) x_[i] = p.x[i] * (1 + epsilon * uneven(i, probe));
    q.t = p.t * (1 + epsilon * static_cast<double>(probe + 1));
    guards(q, z_.data());
    for (size_t i = 0; i < z_.size(); ++i) noise[i] = std::max(noise[i], 2 * std::abs(z_[i] - z[i]));
  }
}

std::string Evaluator::explained(const saltus_point& p, const std::string& reason) const {
  const char* cause = nullptr;
  if (system.diagnosis.explain != nullptr) system.check(system.diagnosis.explain(system.self, &p, &cause));
  return cause != nullptr ? cause + (", so " + reason) : reason;
}

}  // namespace saltus::engine
