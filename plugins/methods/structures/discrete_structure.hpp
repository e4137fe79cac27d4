// Structures I and II in discrete time: a forward-Euler step of the flow while
// c1 |x2|^2 <= |g|^2 <= c2 <g, -x2>, and otherwise the reset x2 = -beta g.
#pragma once

#include "structures/structure.hpp"

namespace saltus::optimisation {

// All of the discrete form but the step.
class DiscreteStructure : public Structure {
 public:
  explicit DiscreteStructure(saltus_host* host) : Structure(host) { jump("restart"); }

  void prepare() override;
  bool in_jump_set(Jump jump, Point x) override { return (jump == step) == can_step(x); }

 protected:
  double s = parameter("s", unknown, "the step; by default 1 / L", positive);
  const Jump step = jump("step");
  const Scalar u = output("u", "the feedback");

 private:
  bool can_step(Point x);

  double c1_ = parameter("c1", unknown, "a step needs c1 |x2|^2 <= |g|^2; by default (L s)^2", positive);
  double c2_ = parameter("c2", unknown, "a step needs |g|^2 <= c2 <g, -x2>; by default L s", positive);
};

template <class Law>
class Discrete : public DiscreteStructure {
 public:
  using DiscreteStructure::DiscreteStructure;

  void reset(Jump jump, Point x, Next next) override {
    if (jump != step) return restart(x, next);
    const Terms here = terms(x);
    const double feedback = Law::feedback(alpha, here).value();
    const In g = here.g, v = x[x2];
    assign(next[x1], [&](size_t i) { return x[x1][i] + s * v[i]; });
    assign(next[x2], [&](size_t i) { return v[i] + s * Law::acceleration(g[i], v[i], feedback); });
  }

  void outputs(Point x, Values y) override { y[u] = Law::feedback(alpha, terms(x, For::watcher)).value(); }
};

}  // namespace saltus::optimisation
