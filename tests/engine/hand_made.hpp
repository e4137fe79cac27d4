// A system made of lambdas, and the parts of a run around it.
#pragma once

#include <functional>

#include "engine/run.hpp"

namespace saltus::engine {

struct HandMade {
  using P = const saltus_point&;

  HandMade(std::vector<double> start, std::vector<Guard> declared_guards = {}, std::vector<Jump> jumps = {}) {
    system.layout.states = {{.name = "x", .size = start.size(), .is_vector = true}};
    system.layout.guards = std::move(declared_guards);
    system.layout.jumps = std::move(jumps);
    system.initial_state = std::move(start);
    system.self = this;
    system.functions = {
        .flow = [](void* self, const saltus_point* p, double* dx) { return of(self).flow(*p, dx), 0; },
        .guards = [](void* self, const saltus_point* p, double* z) { return of(self).guards(*p, z), 0; },
        .in_flow_set = [](void* self, const saltus_point* p,
                          int* in) { return *in = of(self).may_flow(*p), 0; },
        .in_jump_set = [](void* self, size_t k, const saltus_point* p,
                          int* in) { return *in = of(self).is_due(k, *p), 0; },
        .jump = [](void* self, size_t k, const saltus_point* p, double* x,
                   int32_t*) { return of(self).reset(k, *p, x), 0; }};
    settings.horizon.time = 10;
  }
  HandMade(const HandMade&) = delete;
  static HandMade& of(void* self) { return *static_cast<HandMade*>(self); }

  System system;
  Settings settings;
  std::function<void(P, double*)> flow = [](P, double*dx) { dx[0] = 1; }, guards = [](P, double*) {};
  std::function<bool(P)> may_flow = [](P) { return true; };
  std::function<bool(size_t, P)> is_due = [](size_t, P) { return true; };
  std::function<void(size_t, P, double*)> reset = [](size_t, P, double*) {};
};

// At the system's start, with its guards read.
struct Parts {
  explicit Parts(const HandMade& made) : system(made.system), settings(made.settings) {
    signs.reread(GuardSigns::Cause::reset);
  }

  const System& system;
  const Settings& settings;
  State state{system, 0};
  GuardStates& guards = state.guards;
  Warnings warnings;
  Evaluator evaluator{system, settings, state};
  Scales scales{evaluator, settings.solver, state};
  LieDerivatives lie{evaluator, scales, state};
  ConstrainedFlow constrained{evaluator, scales, lie, state};
  SignViews views{evaluator, scales, state};
  SidePredictor predictor{evaluator, scales, lie, constrained, settings.solver, state};
  GuardSigns signs{evaluator, views, predictor, state};
  Continuation continuation{evaluator, scales, lie, constrained, views, state};
  ActiveSet active_set{{evaluator, scales, lie, constrained, views, predictor, signs, continuation, warnings},
                       settings.solver,
                       state};
  OdeAdapter ode{evaluator, constrained, lie, state};
  ErrorControl error_control{evaluator, scales, constrained, settings.solver, state, warnings};
};

}  // namespace saltus::engine
