// Holds a run against the guarantees that its plugin gives.
#pragma once

#include "analysis/findings.hpp"
#include "engine/system.hpp"

namespace saltus::analysis {

// What the plugin proves about the time between two jumps.
struct DwellBounds {
  double at_least = not_a_number, at_most = not_a_number;
};

// For a system whose certificate.certify is set.
class Certifier {
 public:
  explicit Certifier(const engine::System& system) : system_(system) {}

  void start(const saltus_point& first);
  // `moment` is SALTUS_FLOWED, SALTUS_BEFORE_JUMP or SALTUS_AFTER_JUMP.
  void observe(const saltus_point& point, int32_t moment, size_t jump = 0);

  const Certificate& certificate() const { return certificate_; }
  double least_dwell() const { return least_dwell_; }
  // For the interval that the last jump ended: least_dwell, and the proved claims named "...dwell".
  DwellBounds dwell_bounds() const;

 private:
  void judge(size_t claim, const saltus_point& point);

  const engine::System& system_;
  Certificate certificate_;
  double least_dwell_ = not_a_number;
  std::vector<saltus_reading> readings_;
  std::vector<double> least_room_;
  int64_t last_jump_from_ = -1;
};

// The conditions at the initial point, with no run. Empty if the plugin gives no guarantees.
std::optional<Certificate> initial_certificate(const engine::System& system, double start);

}  // namespace saltus::analysis
