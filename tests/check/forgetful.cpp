// x' = 1 with two modes and two guards. It leaves one guard unwritten in the mode that `mode` names.
#include <saltus/plugin.hpp>

using namespace saltus;

struct Forgetful : System {
  using System::System;

  int forgets_in = choice<int>("mode", {"first", "second"}, "where it forgets");
  Scalar x = state("x", 1, "it grows");
  size_t automaton = modes({"first", "second"});
  Guard floor = guard("floor"), ceiling = guard("ceiling");

  void flow(Point /*p*/, Values dx) override { dx[x] = 1; }
  void guards(Point p, Values z) override {
    z[floor] = p[x];
    if (p.mode() != forgets_in) z[ceiling] = 9 - p[x];
  }
};

SALTUS_PLUGIN(Forgetful, "forgetful", "A system that leaves a guard unwritten")
