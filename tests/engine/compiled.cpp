// Compiled systems, which give the engine no derivatives, series or enclosures. Their answers are closed
// forms.
#include <doctest/doctest.h>

#include <cstdlib>
#include <numbers>
#include <saltus/plugin.hpp>

#include "engine/engine.hpp"
#include "loader/loader.hpp"

namespace {

using doctest::Approx;
using saltus::Guard;
using saltus::Jump;
using saltus::Next;
using saltus::Point;
using saltus::Scalar;
using saltus::Values;
using saltus::engine::Outcome;
using saltus::engine::Termination;

constexpr std::array methods{"cvode", "dop853"};

template <class System>
Outcome run(const std::string& model, const char* method, saltus::engine::Observer* observer = nullptr,
            const std::atomic<bool>* interrupt = nullptr, double timeout = saltus::engine::forever) {
  static const saltus_plugin entry = saltus::entry<System>("test", "");
  saltus::loader::Loader loader({.system = &entry});
  const auto loaded = loader.load(
      saltus::model::parse_document({"model", ".", model + "\nsolver: {method: " + method + "}"}));
  saltus::engine::Settings settings = loaded->model().settings;
  settings.interrupt = interrupt;
  settings.timeout = timeout;
  return saltus::engine::run(loaded->system(), settings, {&observer, observer != nullptr ? 1U : 0U});
}

// x' = 1, and at x = 1 whatever `then` says.
struct Ramp : saltus::System {
  using System::System;
  enum class Then { restart, stop, converge, block, loop, overflow, fail, shrink };
  Then then = choice<Then>(
      "then", {"restart", "stop", "converge", "block", "loop", "overflow", "fail", "shrink"}, "");
  Scalar x = state("x", 0, ""), gap = state("gap", 1, "");
  Guard top = guard("top");
  Jump back = jump("back", {}, then == Then::stop);

  void flow(Point p, Values dx) override {
    dx[x] = 1 / p[gap];
    dx[gap] = 0;
  }
  void guards(Point p, Values z) override { z[top] = p[x] - 1; }
  bool in_flow_set(Point p) override { return p.sign(top) <= 0; }
  bool in_jump_set(Jump, Point p) override { return p.sign(top) >= 0 && then != Then::block; }
  bool in_target_set(Point p) override { return p.sign(top) >= 0 && then == Then::converge; }
  void reset(Jump, Point p, Next next) override {
    if (then == Then::fail) throw std::runtime_error("out of fuel");
    if (then != Then::loop) next[x] = then == Then::overflow ? INFINITY : 0;
    if (then == Then::shrink) next[gap] = p[gap] / 2;
  }
};

struct Ball : saltus::System {
  using System::System;
  double level = parameter("level", 0, ""), e = parameter("e", 0.5, "");
  Scalar h = state("h", level + 0.01, ""), v = state("v", 0, "");
  Guard floor = guard("floor");
  Jump bounce = jump("bounce", falling(floor));

  void flow(Point p, Values dx) override {
    dx[h] = p[v];
    dx[v] = p.t() - 3;
  }
  void guards(Point p, Values z) override { z[floor] = p[h] - level; }
  void reset(Jump, Point p, Next next) override { next[v] = -e * p[v]; }
};

// It spirals in to the unit circle, then slides round it.
struct Orbit : saltus::System {
  using System::System;
  bool declared = boolean("declared", true, "");
  Scalar x = state("x", 2, ""), y = state("y", 0, "");
  Guard outside = branch("outside");

  void flow(Point p, Values dx) override {
    const double side = declared ? p.sign(outside) : std::copysign(1, std::hypot(p[x], p[y]) - 1);
    dx[x] = -p[y] - side * p[x];
    dx[y] = p[x] - side * p[y];
  }
  void guards(Point p, Values z) override { z[outside] = declared ? std::hypot(p[x], p[y]) - 1 : 1; }
};

struct Oscillator : saltus::System {
  using System::System;
  Scalar x = state("x", 1, ""), v = state("v", 0, "");
  Guard wall = guard("wall"), ripple = guard("ripple");
  Jump impact = jump("impact", falling(wall)), tick = jump("tick", rising(ripple));

  void flow(Point p, Values dx) override {
    dx[x] = p[v];
    dx[v] = -p[x];
  }
  void guards(Point p, Values z) override {
    z[wall] = p[x] + 0.5;
    z[ripple] = std::sin(200 * std::numbers::pi * p.t()) - 0.999;
  }
  void reset(Jump jump, Point p, Next next) override { next[v] = jump == impact ? -p[v] : p[v]; }
};

size_t allocations = 0;

}  // namespace

void* operator new(size_t size) {
  ++allocations;
  if (void* block = std::malloc(std::max<size_t>(size, 1))) return block;
  throw std::bad_alloc();
}
void* operator new(size_t size, const std::nothrow_t&) noexcept {
  return std::malloc(std::max<size_t>(size, 1));
}
void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, size_t) noexcept { std::free(block); }

TEST_CASE("each cause ends a run where it should") {
  struct Case {
    const char *then, *horizon;
    Termination termination;
    double t;
    int64_t j;
  };
  for (const char* method : methods) {
    for (const Case& c : {Case{"restart", "time: 2.5", Termination::time_limit, 2.5, 2},
                          Case{"restart", "jumps: 3", Termination::jump_limit, 3, 3},
                          Case{"stop", "time: 9", Termination::stopped, 1, 1},
                          Case{"converge", "time: 9", Termination::converged, 1, 0},
                          Case{"block", "time: 9", Termination::blocked, 1, 0},
                          Case{"loop", "time: 9", Termination::instant_loop, 1, 2},
                          Case{"overflow", "time: 9", Termination::diverged, 1, 1},
                          Case{"fail", "time: 9", Termination::solver_failure, 1, 0}}) {
      const std::string model =
          std::string("parameters: {then: ") + c.then + "}\nhorizon: {" + c.horizon + "}";
      CAPTURE(model);
      const Outcome outcome = run<Ramp>(model, method);
      CHECK(outcome.termination == c.termination);
      CHECK(outcome.t == Approx(c.t).epsilon(1e-12));
      CHECK(outcome.j == c.j);
    }
    const Outcome zeno = run<Ramp>("parameters: {then: shrink}\nhorizon: {time: 9}", method);
    CHECK(zeno.termination == Termination::zeno);
    CHECK(zeno.t == Approx(2).epsilon(1e-12));
    CHECK(run<Ramp>("horizon: {time: 1e15}", method, nullptr, nullptr, 0.01).termination ==
          Termination::timeout);
  }
}

TEST_CASE("an interruption ends the run at the last point that observers saw") {
  struct Interrupter : saltus::engine::Observer {
    std::atomic<bool> flag = false;
    void jumped(const saltus::engine::JumpEvent& event) override { flag = event.after.point().j == 4; }
  } interrupter;
  const Outcome outcome = run<Ramp>("horizon: {time: 9}", "cvode", &interrupter, &interrupter.flag);
  CHECK(outcome.termination == Termination::interrupted);
  CHECK(outcome.t == Approx(4));
}

TEST_CASE("a compiled impact rests and lifts off") {
  for (const char* method : methods) {
    const Outcome outcome = run<Ball>("horizon: {time: 5}\nzeno: continue", method);
    CHECK(outcome.state[0] == Approx(8.0 / 6).epsilon(1e-7));
    CHECK(outcome.state[1] == Approx(2).epsilon(1e-7));
  }
}

TEST_CASE("differences give the rates of a guard whose floor is far from zero") {
  for (const char* method : methods)
    for (const double level : {-7.3, 0.9, 41.0})
      for (const char* e : {"0.003", "0.5"}) {
        const std::string parameters = "parameters: {level: " + std::to_string(level) + ", e: " + e + "}\n";
        const Outcome outcome = run<Ball>(parameters + "horizon: {time: 5}\nzeno: continue", method);
        CHECK(outcome.statistics.steps < 5000);
        CHECK(outcome.state[0] - level == Approx(8.0 / 6).epsilon(1e-6));
      }
}

TEST_CASE("a compiled switch slides, and one that is not declared ends the run with a cause") {
  for (const char* method : methods) {
    const Outcome outcome = run<Orbit>("horizon: {time: 10}", method);
    CHECK(outcome.state[0] == Approx(std::cos(10)).epsilon(1e-6));
    CHECK(outcome.state[1] == Approx(std::sin(10)).epsilon(1e-6));
    for (const std::string horizon : {"horizon: {time: 10}", "horizon: {time: 1000}"}) {
      const Outcome hidden = run<Orbit>("parameters: {declared: false}\n" + horizon, method);
      CHECK(hidden.termination == Termination::solver_failure);
      CHECK(hidden.t == Approx(std::log(2)).epsilon(1e-2));
    }
  }
}

TEST_CASE("a fast guard is followed by sampling alone") {
  // A tick in each hundredth of a time unit, and impacts at 2 pi / 3 and 2 pi.
  for (const char* method : methods) CHECK(run<Oscillator>("horizon: {time: 7}", method).j == 702);
}

TEST_CASE("a run that has settled in allocates nothing") {
  struct Counter : saltus::engine::Observer {
    size_t early = 0, late = 0;
    void jumped(const saltus::engine::JumpEvent& event) override {
      (event.after.point().t < 20 ? early : late) = allocations;
    }
  };
  for (const char* method : methods) {
    Counter counter;
    run<Oscillator>("horizon: {time: 40}", method, &counter);
    CHECK(counter.early > 0);
    CHECK(counter.late == counter.early);
  }
}
