// Each part of the engine alone.
#include <doctest/doctest.h>

#include <random>
#include <tuple>

#include "engine/contacts/complementarity.hpp"
#include "hand_made.hpp"

namespace saltus::engine {
namespace {

using doctest::Approx;
using P = HandMade::P;
constexpr std::array<size_t, 1> first{0};

// x is a height and a speed, and the guard is the height.
void make_fall(HandMade& made, double force) {
  made.flow = [force](P p, double* dx) { dx[0] = p.x[1], dx[1] = force; };
  made.guards = [](P p, double* z) { z[0] = p.x[0]; };
}

TEST_CASE("GuardStates: a guard is on its surface until it leaves its band") {
  GuardStates guards(1);
  CHECK(!guards.has_value(0));
  guards.place(0, 2);
  CHECK((guards.status(0) == Status::above && guards.is_past(0, -1e-300)));
  guards.land(0, 0, 1e-9, true);
  guards.head(0, {-1});
  CHECK((guards.is_at_zero(0) && guards.side(0) == -1 && !guards.is_past(0, 1e-10)));
  guards.end_instant();
  for (const double z : {-1e-10, -1e-8}) {
    guards.follow(&z, true);
    CHECK(guards.status(0) == (z > -1e-9 ? Status::on_surface : Status::below));
  }
  GuardStates::Checkpoint checkpoint = guards.checkpoint();
  guards.place(0, not_a_number);
  CHECK(guards.status(0) == Status::undefined);
  guards.roll_back(std::move(checkpoint));
  CHECK(guards.status(0) == Status::below);
}

TEST_CASE("Schedule: times that differ by rounding are one, spelt as the user wrote it") {
  const Layout layout{.jumps = {{"tick", SALTUS_EVERY, 0, {0.1}}, {"once", SALTUS_AT, 0, {0.3, -1}}}};
  Schedule schedule(layout, 0, 0.35);
  std::vector<uint8_t> triggered(2);
  for (const double time : {0.1, 0.2, 0.3}) {
    CHECK((schedule.next() == time && triggered[1] == 0));
    triggered[0] = 0;
    schedule.trigger(time, triggered);
    CHECK(triggered[0] == 1);
  }
  CHECK((triggered[1] == 1 && schedule.next() == 0.35));
}

TEST_CASE("Evaluator and Scales: noise and time have the system's own units") {
  HandMade made({1e6}, {{"z"}});
  made.flow = [](P p, double* dx) { dx[0] = -1e9 * p.x[0]; };
  made.guards = [](P p, double* z) { z[0] = p.x[0] - 3; };
  Parts parts(made);
  CHECK((parts.guards.noise(0) >= 1e6 * epsilon && parts.guards.noise(0) < 2e7 * epsilon));
  CHECK(parts.scales.time() * 1e10 == Approx(1));
}

TEST_CASE("LieDerivatives: differences give the rate and the acceleration of a guard") {
  HandMade made({0.3, 2}, {{"z"}});
  make_fall(made, -5);
  made.guards = [](P p, double* z) { z[0] = std::sin(p.x[0]) + p.t; };
  Parts parts(made);
  double rate = 0;
  parts.lie.along_flow(parts.state.point(), first, &rate);
  CHECK(rate == Approx(2 * std::cos(0.3) + 1).epsilon(1e-10));
  parts.lie.second(parts.state.point(), 1, std::array{2.0, -5.0}.data(), first, &rate);
  CHECK(rate == Approx(-5 * std::cos(0.3) - 4 * std::sin(0.3)).epsilon(1e-7));
}

TEST_CASE("SidePredictor and GuardSigns: the first derivative that is not zero gives the side ahead") {
  for (const auto& [speed, force, side] : {std::tuple{1.0, -1.0, 1}, {0.0, -1.0, -1}, {0.0, 0.0, 0}}) {
    HandMade made({0, speed}, {{"z"}});
    make_fall(made, force);
    Parts parts(made);
    parts.signs.predict(true);
    CHECK(parts.guards.is_tangent(0) == (speed == 0));
    CHECK(parts.signs.here(parts.state.point()).signs[0] == 0);
    CHECK(parts.signs.ahead(parts.state.point()).signs[0] == side);
  }
}

TEST_CASE("SignViews: guards of one surface are told from those that only meet it") {
  HandMade made({0, 0}, {{"x"}, {"-3x"}, {"x + y"}});
  make_fall(made, 1);
  made.guards = [](P p, double* z) { z[0] = p.x[0], z[1] = -3 * p.x[0], z[2] = p.x[0] + p.x[1]; };
  Parts parts(made);
  CHECK(parts.views.coincident(parts.state.point(), 0, std::array<size_t, 2>{1, 2}) ==
        std::vector<size_t>{1});
}

TEST_CASE("EnabledJumps: a condition that is taken ahead keeps its negation from firing") {
  HandMade made({0}, {{"z"}}, {{"x > 0"}, {"x <= 0"}});
  made.guards = [](P p, double* z) { z[0] = p.x[0]; };
  made.is_due = [](size_t k, P p) { return (p.signs[0] > 0) == (k == 0); };
  Parts parts(made);
  parts.signs.predict(true);
  EnabledJumps enabled(made.system, Priority::jump, parts.state, parts.signs, parts.active_set);
  const EnabledJumps::Due due = enabled.due(parts.state.point()).value_or(EnabledJumps::Due{9});
  CHECK((due.jump == 0 && due.only_ahead));
  enabled.commit_for(0);
  CHECK(!made.is_due(1, parts.signs.here(parts.state.point())));
}

// The crossings of the first guard in a flow of this length.
std::vector<double> crossings_of(HandMade& made, double length) {
  Parts parts(made);
  EventDetector detector(parts.evaluator, parts.ode, parts.state, parts.error_control.tolerance());
  const auto step = solvers::make_dop853(parts.ode, parts.error_control.tolerance());
  parts.guards.end_instant();
  parts.ode.begin();
  detector.begin(false);
  step->start(0, parts.state.x.data());
  std::vector<double> times;
  while (step->to < length && step->step(length) == solvers::Stepper::Status::ok) {
    while (detector.next(*step, 0) == EventDetector::Found::crossing) {
      times.push_back(detector.tau());
      parts.guards.cross(detector.crossings[0]);
      parts.guards.end_instant();
    }
    parts.state.x.assign(step->end(), step->end() + 1);
  }
  return times;
}

TEST_CASE("EventDetector and RootFinder: a close pair within one step, to the last digits") {
  HandMade made({0}, {{"z"}});
  made.guards = [](P p, double* z) { z[0] = (p.x[0] - 5) * (p.x[0] - 5.0001); };
  const std::vector<double> times = crossings_of(made, 10);
  REQUIRE(times.size() == 2);
  CHECK((std::abs(times[0] - 5) < 1e-13 && std::abs(times[1] - 5.0001) < 1e-13));
}

double bump(double distance) { return std::exp(-1e12 * distance * distance); }
double distance_from_seven(double a, double b) { return std::max({a - 7, 7 - b, 0.0}); }

TEST_CASE("IntervalSearch: an enclosure reveals a pulse that no sample touches") {
  HandMade made({0}, {{"z"}});
  made.guards = [](P p, double* z) { z[0] = bump(p.t - 7) - 0.5; };
  CHECK(crossings_of(made, 10).empty());
  made.system.enclosure.guards = [](void*, const saltus_point* p, double t, const double*, double* lower,
                                    double* upper) {
    *lower = std::min(bump(p->t - 7), bump(t - 7)) - 0.5;
    *upper = bump(distance_from_seven(p->t, t)) - 0.5;
    return 0;
  };
  CHECK(crossings_of(made, 10).size() == 2);
}

TEST_CASE("PulseSearch: a step that passes over a pulse is told its top") {
  HandMade made({0});
  made.system.pulses = {1, [](void*, const saltus_point* p, double t, const double*, double* upper) {
                          return *upper = std::max(-300.0, -1e6 * std::pow(distance_from_seven(p->t, t), 2)),
                                 0;
                        }};
  Parts parts(made);
  PulseSearch search(made.system, parts.ode, parts.state);
  const auto step = solvers::make_dop853(parts.ode, parts.error_control.tolerance());
  step->start(0, parts.state.x.data());
  std::optional<double> top;
  while (!top && step->to < 10 && step->step(10) == solvers::Stepper::Status::ok) top = search.missed(*step);
  CHECK(std::abs(top.value_or(0) - 7) < 2e-3);
}

TEST_CASE("ErrorControl: atol follows a small state down only if a guard reads it") {
  for (const size_t read : {0, 1}) {
    HandMade made({1, 1e-20}, {{"z"}});
    made.flow = [](P p, double* dx) { dx[0] = -p.x[0], dx[1] = -p.x[1]; };
    made.guards = [read](P p, double* z) { z[0] = p.x[read]; };
    made.system.layout.states = {{.name = "large"}, {.name = "small", .offset = 1}};
    Parts parts(made);
    parts.error_control.begin({});
    CHECK(parts.error_control.tolerance().atol[0] == 1e-12);
    CHECK((parts.error_control.tolerance().atol[1] < 1e-29) == (read == 1));
  }
}

TEST_CASE("StallDetector: an explicit solver on a stiff flow is stopped with advice") {
  HandMade made({1});
  made.flow = [](P p, double* dx) { dx[0] = 1e9 * (2 - p.x[0]); };
  Parts parts(made);
  StallDetector detector(made.system.layout, made.settings.horizon, parts.ode,
                         parts.error_control.tolerance(), parts.state);
  const auto step = solvers::make_dop853(parts.ode, parts.error_control.tolerance());
  step->start(0, parts.state.x.data());
  const auto go_on = [&] {
    for (int k = 0; k < 10000 && step->step(10) == solvers::Stepper::Status::ok; ++k) {
      parts.state.t = Time{step->to};
      detector.has_stalled(*step);
    }
  };
  CHECK_THROWS_AS(go_on(), Halt);
  CHECK(detector.advice().find("stiff") != std::string::npos);
}

TEST_CASE("solve_complementarity: random problems, singular ones included, meet their conditions") {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> any(-1, 1);
  for (size_t trial = 0; trial < 300; ++trial) {
    const size_t n = 1 + trial % 5, rank = 1 + trial / 5 % n;
    std::vector<double> matrix(n * n), offset(n), factor(n);
    for (size_t r = 0; r < rank; ++r) {
      for (double& entry : factor) entry = any(random);
      const double along = 2 * any(random);
      for (size_t k = 0; k < n * n; ++k) matrix[k] += factor[k / n] * factor[k % n];
      for (size_t k = 0; k < n; ++k) offset[k] += along * factor[k];
    }
    std::vector<Weight> weights(n);
    for (Weight& weight : weights) weight.is_bounded = any(random) > 0;
    REQUIRE(solve_complementarity(matrix, offset, 1e-12, weights));
    for (size_t i = 0; i < n; ++i) {
      double rate = offset[i];
      for (size_t k = 0; k < n; ++k) rate += matrix[k * n + i] * weights[k].value;
      const double w = weights[i].value, top = weights[i].is_bounded ? 1 : forever;
      CHECK((w >= -1e-9 && w <= top + 1e-9 && (rate < 1e-7 || w < 1e-9) && (rate > -1e-7 || w > top - 1e-9)));
    }
  }
}

TEST_CASE("ActiveSet, ConstrainedFlow and SwitchLog: friction holds a weak force and lets a strong one go") {
  for (const double force : {0.5, -3.0}) {
    HandMade made({0}, {{"v", true}});
    made.flow = [force](P p, double* dx) { dx[0] = force - p.signs[0]; };
    made.guards = [](P p, double* z) { z[0] = p.x[0]; };
    Parts parts(made);
    parts.active_set.resolve();
    ObserverList observers(made.system, parts.ode, parts.constrained, parts.state, {});
    SwitchLog log(made.system.layout, parts.constrained, parts.state, observers);
    log.update(true);
    double rate = 1;
    parts.constrained.flow(parts.state.point(), &rate);
    CHECK(rate == (force > 0 ? 0 : -2));
    CHECK(log.is_holding() == (force > 0));
    if (force > 0) CHECK(parts.constrained.constraints().at(0).weight == Approx(0.75));
  }
}

TEST_CASE("Continuation: a jump that turns the speed round is a contact, and one that leaves it is none") {
  for (const double factor : {-0.5, 1.0}) {
    HandMade made({0, 0}, {{"h"}}, {{"bounce", SALTUS_FALLING}});
    make_fall(made, -1);
    made.reset = [factor](size_t, P p, double* x) { x[1] = factor * p.x[1]; };
    Parts parts(made);
    const std::optional<Constraint> contact = parts.continuation.contact(0);
    CHECK(contact.has_value() == (factor < 0));
    if (contact) CHECK((contact->second_order && contact->inward == -1));
  }
}

TEST_CASE("Accumulation: geometric and power laws have limits, and the harmonic series has none") {
  const auto remaining = [](auto gap, int count) {
    Accumulation gaps;
    for (int k = 1; k <= count; ++k) gaps.add(gap(k));
    const std::optional<Forecast> found = gaps.forecast(1e-8, false);
    return found ? found->remaining : forever;
  };
  CHECK(remaining([](int k) { return std::pow(0.5, k); }, 10) == Approx(1.0 / 1024).epsilon(1e-12));
  CHECK(remaining([](int k) { return 1.0 / (k * k); }, 1024) * 1024.5 == Approx(1).epsilon(1e-3));
  CHECK(remaining([](int k) { return 1.0 / k; }, 1024) == forever);
}

TEST_CASE("ZenoDetector: it foresees the limit of returns, and gives up where rounding begins") {
  HandMade made({2}, {{"z"}}, {{"return"}});
  made.guards = [](P p, double* z) { z[0] = p.x[0]; };
  Parts parts(made);
  ZenoDetector detector(made.system, made.settings, parts.state);
  int returns = 0;
  for (auto trend = ZenoDetector::Trend::ordinary; trend == ZenoDetector::Trend::ordinary && returns < 60;) {
    const double gap = std::ldexp(1.0, -returns++);
    parts.state.t = parts.state.t.after(gap);
    trend = detector.visit(0, gap, std::array{Taken{0, -1}});
    if (returns == 10) CHECK(detector.foreseen().value_or(Zeno{}).time == Approx(2).epsilon(1e-12));
  }
  CHECK((returns > 38 && returns < 46));
}

TEST_CASE("InstantLoopDetector: a state that comes back is a loop, and one that counts on is none") {
  for (const int cycle : {3, 1000}) {
    const HandMade made({0}, {}, {{"step"}});
    Parts parts(made);
    InstantLoopDetector detector(parts.evaluator, parts.state);
    bool endless = false;
    for (int k = 0; k < 20 && !endless; ++k) {
      parts.state.x[0] = k % cycle;
      endless = detector.visit({0, -1}, true) == InstantLoopDetector::Verdict::endless;
    }
    CHECK(endless == (cycle == 3));
  }
}

}  // namespace
}  // namespace saltus::engine
