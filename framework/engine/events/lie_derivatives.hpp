// Derivatives of the guards: exact if the plugin supplies them, and otherwise by extrapolated differences
// that start from the flow's own scale.
#pragma once

#include "engine/scales.hpp"

namespace saltus::engine {

class LieDerivatives {
 public:
  LieDerivatives(Evaluator& evaluator, Scales& scales, const State& state)
      : evaluator_(evaluator), scales_(scales), state_(state), f_(state.x.size()) {}

  // Each writes one value per guard; those in `wanted` are accurate.
  // The derivative of the guards in the direction (dt, dx).
  void first(const saltus_point& p, double dt, const double* dx, std::span<const size_t> wanted,
             double* rates);
  // The rate of the guards along the flow of p's own branches.
  void along_flow(const saltus_point& p, std::span<const size_t> wanted, double* rates);
  // The derivative of that rate in the direction (dt, dx).
  void second(const saltus_point& p, double dt, const double* dx, std::span<const size_t> wanted,
              double* rates);

  bool are_exact() const { return evaluator_.system.derivatives.guards != nullptr; }
  double slack() const { return tolerance::weight_slack(are_exact()); }

 private:
  struct Estimate {
    double central = not_a_number, extrapolated = not_a_number, error = forever;
    bool settled = false;
  };
  struct Differences {
    std::vector<double> x, ahead, behind;
    std::vector<Estimate> estimates;
  };

  template <class Function>
  void differentiate(Differences& work, const saltus_point& p, double dt, const double* dx,
                     double noise_scale, std::span<const size_t> wanted, double* rates, Function function);

  Evaluator& evaluator_;
  Scales& scales_;
  const State& state_;
  Differences inner_, outer_;
  std::vector<double> f_;
};

}  // namespace saltus::engine
