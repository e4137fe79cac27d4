// Each invariant ends the run of a plugin that is inconsistent on purpose.
#include <doctest/doctest.h>

#include "engine/engine.hpp"
#include "hand_made.hpp"

namespace saltus::engine {
namespace {

using P = HandMade::P;

void check_broken(HandMade& made, const char* words, double time) {
  const Outcome outcome = run(made.system, made.settings);
  INFO(outcome.reason);
  CHECK(outcome.termination == Termination::solver_failure);
  CHECK(outcome.reason.starts_with("an invariant is broken"));
  CHECK(outcome.reason.find(words) != std::string::npos);
  CHECK(std::abs(outcome.t - time) <= 0.5);
}

TEST_CASE("a guard that changes sign behind the engine's back") {
  static bool has_arrived = false;
  HandMade made({0}, {{"z"}}, {{"tick", SALTUS_AT, 0, {1}}});
  made.guards = [](P, double* z) { z[0] = has_arrived ? -2 : 2; };
  made.system.memory.flowed = [](void*, const saltus_point* p, int*) { return has_arrived = p->t >= 1, 0; };
  check_broken(made, "'z' has changed sign with no crossing", 1);
}

TEST_CASE("a flow set that reads the state") {
  HandMade made({0});
  made.settings.solver.max_step = 0.1;
  made.may_flow = [](P p) { return p.x[0] < 3; };
  check_broken(made, "left the flow set", 3);
}

TEST_CASE("a wrong derivative of a guard that holds") {
  HandMade made({0}, {{"z", true}});
  made.settings.solver.max_step = 0.1;
  made.flow = [](P p, double* dx) { dx[0] = -2.0 * p.signs[0]; };
  made.guards = [](P p, double* z) { z[0] = p.x[0] - p.t / 2; };
  made.system.derivatives.guards = [](void*, const saltus_point*, double, const double* dx, double* dz) {
    return dz[0] = dx[0], 0;
  };
  check_broken(made, "'z' has left its surface", 0);
}

TEST_CASE("a flow that changes once its weights are chosen") {
  HandMade made({1}, {{"z", true}});
  double push = 0;
  made.flow = [&](P p, double* dx) { dx[0] = push - p.signs[0]; };
  made.guards = [](P p, double* z) { z[0] = p.x[0]; };
  made.may_flow = [&](P p) { return push = p.signs[0] == 0 ? 5 : push, true; };
  check_broken(made, "no mixture of its two sides", 1);
}

TEST_CASE("a jump set that changes its mind") {
  HandMade made({0}, {}, {{"fickle"}});
  bool answer = false;
  made.is_due = [&](size_t, P) { return answer = !answer; };
  check_broken(made, "'fickle' does not hold as it is taken", 0);
}

}  // namespace
}  // namespace saltus::engine
