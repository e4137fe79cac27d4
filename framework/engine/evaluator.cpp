#include "engine/evaluator.hpp"

namespace saltus::engine {

Evaluator::Evaluator(const System& system, const Settings& settings, const State& state)
    : system(system),
      visible(system.layout.state_size()),
      settings_(settings),
      x_(state.x),
      z_(state.guards.size()) {
  for (size_t probe = 0; probe < roundings_.size() && !z_.empty(); ++probe) {
    roundings_[probe].assign(x_.size(), 1);
    for (size_t i = 0; i < visible; ++i) roundings_[probe][i] += epsilon * uneven(i, probe);
  }
}

void Evaluator::guards(const saltus_point& p, double* z) {
  constexpr double largest = 1e300;
  if (z_.empty()) return;
  ++guard_evaluations_;
  system.guards(p, z);
  numerics::each(z_.size(), [=](size_t i) { z[i] = std::min(std::max(z[i], -largest), largest); });
}

void Evaluator::measure_noise(const saltus_point& p, const double* z, double* noise) {
  if (z_.empty()) return;
  numerics::each(z_.size(), [=](size_t i) { noise[i] = 0; });
  for (size_t probe = 0; probe < roundings_.size(); ++probe) {
    numerics::each(x_.size(), [moved = x_.data(), x = p.x, factors = roundings_[probe].data()](size_t i) {
      moved[i] = x[i] * factors[i];
    });
    const double t = p.t * (1 + epsilon * static_cast<double>(probe + 1));
    guards({t, p.j, x_.data(), p.modes, p.signs, p.triggered}, z_.data());
    numerics::each(z_.size(), [=, moved = z_.data()](size_t i) {
      noise[i] = std::max(noise[i], 2 * std::abs(moved[i] - z[i]));
    });
  }
}

[[gnu::noinline]] void Evaluator::halt_if_due() const {
  if (is_interrupted()) throw Halt{Termination::interrupted, {}};
  if (seconds() > settings_.timeout) throw Halt{Termination::timeout, {}};
}

std::string Evaluator::explained(const saltus_point& p, const std::string& reason) const {
  const char* cause = nullptr;
  if (system.diagnosis.explain != nullptr) system.check(system.diagnosis.explain(system.self, &p, &cause));
  return cause != nullptr ? cause + (", so " + reason) : reason;
}

}  // namespace saltus::engine
