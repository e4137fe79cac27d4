// Derivatives of the guards: exact if the plugin supplies them, and by extrapolated differences otherwise.
#pragma once

#include <span>

#include "engine/state.hpp"

namespace saltus::engine {

class Rates {
 public:
  Rates(const System& system, const Horizon& horizon);

  // Each writes one value per guard; those in `wanted` are accurate.
  // The derivative of the guards in the direction (dt, dx).
  void first(const saltus_point& p, double dt, const double* dx, std::span<const size_t> wanted,
             double* rates);
  // The rate of the guards along the flow.
  void along_flow(const saltus_point& p, std::span<const size_t> wanted, double* rates);
  // The derivative of that rate in the direction (dt, dx).
  void second(const saltus_point& p, double dt, const double* dx, std::span<const size_t> wanted,
              double* rates);

  // A time in which the system is not expected to change much.
  double short_time(double t) const;

 private:
  struct Differences {
    std::vector<double> x, ahead, behind, previous, extrapolated, error;
  };

  const double* flow_at(const saltus_point& p);
  // As `first`, with differences that start from a step of `longest`.
  void first_from(double longest, const saltus_point& p, double dt, const double* dx,
                  std::span<const size_t> wanted, double* rates);
  template <class Function>
  void differentiate(Differences& work, const saltus_point& p, double dt, const double* dx, double longest,
                     std::span<const size_t> wanted, double* rates, Function function);

  const System& system_;
  Horizon horizon_;
  Differences inner_, outer_;
  std::vector<double> f_;
};

}  // namespace saltus::engine
