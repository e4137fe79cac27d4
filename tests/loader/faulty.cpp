// x' = -k x in two modes, with a parameter of each type, and the mistake that `fault` names.
#include <algorithm>
#include <saltus/plugin.hpp>
#include <stdexcept>

using namespace saltus;

struct Faulty : System {
  using System::System;

  std::string fault = text("fault", "", "the mistake to make");
  double k = parameter("k", 1, "the rate", positive);
  int64_t count = integer("count", 2, "a whole number", non_negative);
  bool flag = boolean("flag", false, "a switch");
  int colour = choice<int>("colour", {"red", "green"}, "a word");
  std::span<const double> weights = vector("weights", "positive numbers", positive);
  Scalar x = state("x", fault == "no_initial" ? unknown : 1, "it decays");
  Vector w = states("w", 3, 0, "it stays");
  Scalar seen = output(fault == "name_clash" ? "x" : "seen", "the parameters as digits");
  size_t automaton = modes({"first", "second"});
  Guard positive_x = guard("x");
  Jump tick = jump("tick", fault == "bad_guard" ? rising(Guard{7}) : every(fault == "bad_period" ? 0 : 1));
  int calls = may_throw("create");

  int may_throw(const std::string& where) const {
    if (fault == "throw_int_in_" + where) throw 42;
    if (fault == "throw_in_" + where) throw std::runtime_error("boom in " + where);
    return 0;
  }

  void prepare() override { may_throw("prepare"); }
  void start(double /*t*/, Next next) override { next.mode() = fault == "bad_mode" ? 2 : may_throw("start"); }

  void flow(Point p, Values dx) override {
    may_throw("flow");
    std::fill_n(dx[w].begin(), fault == "overrun" ? 4 : 3, 0);
    if (fault == "unwritten_in_mode" && p.mode() == 1) return;
    dx[x] = fault == "not_finite" ? std::log(-p[x]) : -k * p[x];
    if (fault == "unrepeatable") dx[x] += 1e-12 * ++calls;
  }
  void flow_derivative(Point /*p*/, double /*dt*/, Direction dx, Values df) override {
    std::fill_n(df[w].begin(), 3, 0);
    df[x] = -k * dx[x] * (fault == "wrong_derivative" ? 1.001 : 1);
  }
  void guards(Point p, Values z) override { z[positive_x] = p[x]; }
  bool in_flow_set(Point p) override { return p.sign(positive_x) >= 0; }
  void reset(Jump /*jump*/, Point /*p*/, Next /*next*/) override { may_throw("reset"); }
  void outputs(Point /*p*/, Values y) override {
    if (fault != "unwritten") y[seen] = 1000.0 * weights.size() + 100.0 * count + 10.0 * flag + colour;
  }
};

SALTUS_PLUGIN(Faulty, "faulty", "A system that makes mistakes on request")
