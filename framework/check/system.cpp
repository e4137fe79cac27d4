#include <algorithm>
#include <cmath>

#include "check/probes.hpp"
#include "engine/engine.hpp"

namespace saltus::check {
namespace {

// A saltus_point that owns its arrays.
struct Point {
  double t;
  Numbers x;
  std::vector<int32_t> modes;
  std::vector<int8_t> signs;
  std::vector<uint8_t> triggered;

  saltus_point view() const { return {t, 0, x.data(), modes.data(), signs.data(), triggered.data()}; }
};

using Callback = int (*)(void*, const saltus_point*, double*);
using Derivative = int (*)(void*, const saltus_point*, double, const double*, double*);

struct Subject {
  Function function;
  Callback callback;
  Derivative derivative;
  std::string derivative_name;
};

class SystemTests {
 public:
  SystemTests(Examination& examination, const engine::System& system, const engine::Horizon& horizon)
      : examination_(examination),
        system_(system),
        layout_(system.layout),
        time_scale_(std::min(horizon.time - horizon.start, 1.0)),
        start_{horizon.start, system.initial_state, system.initial_modes,
               std::vector<int8_t>(layout_.guards.size()), std::vector<uint8_t>(layout_.jumps.size())} {
    const auto state = [this](size_t i) {
      return i < layout_.state_size() ? "'" + element_name(layout_.states, i) + "'" : "a hidden state";
    };
    const auto output = [this](size_t i) { return "'" + element_name(layout_.outputs, i) + "'"; };
    const auto guard = [this](size_t i) { return "'" + layout_.guards[i].name + "'"; };
    guards_ = {{"guards", layout_.guards.size(), guard},
               system.functions.guards,
               system.derivatives.guards,
               "the guards' derivative"};
    flow_ = {{"flow", start_.x.size(), state},
             system.functions.flow,
             system.derivatives.flow,
             "the flow's derivative"};
    outputs_ = {{"outputs", layout_.output_size(), output}, system.functions.outputs, nullptr};
  }

  void run() {
    if (const saltus_point p = start_.view(); system_.memory.begin != nullptr)
      system_.check(system_.memory.begin(system_.self, &p));
    settle(start_);
    at_start();
    for (int k = 0; k < 3; ++k) near_start(start_.modes, "");
    for (size_t a = 0; a < layout_.automata.size(); ++a)
      for (size_t m = 0; m < layout_.automata[a].modes.size(); ++m) {
        std::vector<int32_t> modes = start_.modes;
        modes[a] = static_cast<int32_t>(m);
        if (modes != start_.modes) near_start(modes, " in the mode '" + layout_.automata[a].modes[m] + "'");
      }
  }

 private:
  Numbers call(const Subject& subject, const Point& point, const std::string& where = "") {
    if (subject.callback == nullptr) return {};
    const saltus_point p = point.view();
    return examination_.call(
        subject.function, [&](double* out) { system_.check(subject.callback(system_.self, &p, out)); },
        where);
  }

  // A guard may read the sign of another, so the signs are found by iteration.
  void settle(Point& point, const std::string& where = "") {
    for (size_t round = 0; round <= point.signs.size(); ++round) {
      const Numbers z = call(guards_, point, where);
      const std::vector<int8_t> before = point.signs;
      std::transform(z.begin(), z.end(), point.signs.begin(),
                     [](double v) { return static_cast<int8_t>((v > 0) - (v < 0)); });
      if (point.signs == before) return;
    }
  }

  bool is_due(size_t jump) const {
    return layout_.jumps[jump].trigger == SALTUS_WHEN && system_.in_jump_set(jump, start_.view());
  }

  void at_start() {
    bool flows = system_.in_flow_set(start_.view());
    for (size_t k = 0; k < layout_.jumps.size(); ++k)
      if (is_due(k)) {
        flows = false;
        test_reset(k);
      }
    test_guards();
    if (flows) examination_.require_finite(flow_.function, call(flow_, start_));
    test_outputs();
  }

  // One that does not apply may have any value.
  void test_guards() {
    Numbers z = call(guards_, start_);
    std::vector<uint8_t> applies(z.size(), 1);
    if (const saltus_point p = start_.view(); system_.activity.guards != nullptr)
      system_.check(system_.activity.guards(system_.self, &p, applies.data()));
    for (size_t k = 0; k < z.size(); ++k)
      if (applies[k] == 0) z[k] = 1;
    examination_.require_finite(guards_.function, z);
  }

  // One that is singular at the start alone, like a damping r/t, is no mistake.
  void test_outputs() {
    Numbers y = call(outputs_, start_);
    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (!std::all_of(y.begin(), y.end(), is_finite) && !system_.is_discrete()) {
      const double moment = 1e-6 * time_scale_;
      Point later = start_;
      later.t += moment;
      later.x = moved(start_.x, moment, call(flow_, start_));
      const Numbers soon = call(outputs_, later);
      for (size_t i = 0; i < y.size(); ++i)
        if (is_finite(soon[i])) y[i] = soon[i];
    }
    examination_.require_finite(outputs_.function, y);
  }

  void test_reset(size_t jump) {
    const Function function{"the jump '" + layout_.jumps[jump].name + "'", start_.x.size(),
                            flow_.function.element};
    const auto reset = [&] {
      Point next = start_;
      system_.jump(jump, start_.view(), next.x.data(), next.modes.data());
      return next.x;
    };
    const Numbers first = reset();
    examination_.require_finite(function, first);
    examination_.require_same(function, first, reset());
  }

  // The states of a discrete system may be counters, which no solver would move.
  Point nearby(const std::vector<int32_t>& modes) {
    Point point = start_;
    point.modes = modes;
    if (system_.is_discrete()) return point;
    point.t += 0.037 * time_scale_;
    point.x = examination_.near(point.x);
    return point;
  }

  void near_start(const std::vector<int32_t>& modes, const std::string& where) {
    try {
      Point point = nearby(modes), other = nearby(modes);
      settle(point, where);
      settle(other, where);
      for (const Subject* subject : {&guards_, &flow_, &outputs_}) {
        const Numbers first = call(*subject, point, where);
        call(*subject, other, where);
        examination_.require_same(subject->function, first, call(*subject, point, where));
        if (subject->derivative != nullptr && subject->callback != nullptr)
          test_derivative(*subject, point, where);
      }
    } catch (const engine::PluginFailure&) {
      // The run may never come here.
    }
  }

  void test_derivative(const Subject& subject, const Point& point, const std::string& where) {
    const Function function{subject.derivative_name + where, subject.function.size, subject.function.element};
    const Numbers dx = examination_.direction(point.x);
    // A step in time must be long enough to survive the rounding of t.
    const double dt = std::abs(point.t) < 1e3 * time_scale_ ? time_scale_ : 0;
    const saltus_point p = point.view();
    const Numbers claimed = examination_.call(function, [&](double* out) {
      system_.check(subject.derivative(system_.self, &p, dt, dx.data(), out));
    });
    examination_.require_derivative("the derivatives agree with differences", function, claimed,
                                    [&](double s) {
                                      Point shifted = point;
                                      shifted.t += s * dt;
                                      shifted.x = moved(point.x, s, dx);
                                      return call(subject, shifted, where);
                                    });
  }

  Examination& examination_;
  const engine::System& system_;
  const engine::Layout& layout_;
  double time_scale_;
  Point start_;
  Subject guards_, flow_, outputs_;
};

// Ends a run at its first move.
struct FirstMove : engine::Observer {
  void flowed(engine::Arc& /*arc*/) override { made = true; }
  void jumped(const engine::JumpEvent& /*event*/) override { made = true; }
  std::atomic<bool> made = false;
};

// The engine is the judge, since it knows when a state is on a surface despite rounding.
void test_sets(Examination& examination, const engine::System& system, engine::Settings settings) {
  const std::string claim = "the start can flow or jump";
  FirstMove move;
  engine::Observer* const observers[] = {&move};
  settings.interrupt = &move.made;
  settings.horizon.jumps = 1;
  const engine::Outcome outcome = engine::run(system, settings, observers);
  if (move.made) return examination.passed(claim);
  if (outcome.termination == engine::Termination::blocked)
    examination.failed(claim, "the start is outside every jump set, and outside the flow set or leaving it");
  if (outcome.termination == engine::Termination::solver_failure) examination.failed(claim, outcome.reason);
}

}  // namespace

void examine_system(Examination& examination, const engine::System& system,
                    const engine::Settings& settings) {
  SystemTests(examination, system, settings.horizon).run();
  const auto passed = [](const Test& test) { return test.mistakes.empty(); };
  if (std::all_of(examination.tests.begin(), examination.tests.end(), passed))
    test_sets(examination, system, settings);
}

}  // namespace saltus::check
