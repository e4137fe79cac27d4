// The exact derivatives of SALTUS_VARIATION, from the slopes of the graph's constants.
#pragma once

#include "equations/guards.hpp"
#include "equations/jumps.hpp"

namespace saltus::equations {

class Variation {
 public:
  // Whether the graph holds every way in which the model depends on its constants.
  static bool suits(const Model& model) {
    return model.external_count == 0 && model.deferrals.empty() && !model.graph.has_lost_slope();
  }

  Variation(Model& model, const Guards& guards, Jumps& jumps);

  void start(double* dx) const;
  void flow(const saltus_point& p, double dt, const double* dx, double* df);
  void guards(const saltus_point& p, double dt, const double* dx, double* dz);
  void jump(size_t number, const saltus_point& p, double dt, const double* dx, double* dnext);
  void outputs(const saltus_point& p, double dt, const double* dx, double* dy);

 private:
  const Model& model_;
  Jumps& jumps_;
  size_t guard_count_;
  Tape flow_, guards_, resets_, outputs_;
};

}  // namespace saltus::equations
