#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct Nesterov : SecondOrder {
  using SecondOrder::SecondOrder;
  enum class Restart { none, speed, gradient, fixed };

  double r = parameter("r", 3, "the damping is r / tau", non_negative);
  Restart restart =
      choice<Restart>("restart", {"none", "speed", "gradient", "fixed"},
                      "when to set x2 and tau to 0: never, when the speed stops growing, when f "
                      "starts to rise, or every `period`");
  double period = parameter("period", unknown, "the time between fixed restarts", positive);
  Scalar tau = state("tau", 0, "the time since the last restart");
  Scalar u = output("u", "the damping r / tau; it has no value at tau = 0", {.log = true});
  std::optional<Guard> stalling;

  void prepare() override {
    const bool is_fixed = restart == Restart::fixed;
    if (is_fixed && !given("period")) refuse("restart", "`restart: fixed` needs the parameter 'period'");
    if (!is_fixed && given("period")) warn("period", "'period' has no effect without `restart: fixed`");
    if (is_fixed) {
      jump("restart", every(period));
    } else if (restart != Restart::none) {
      stalling = guard(restart == Restart::speed ? "<x2, -x2'> / tau" : "<x2, g> / tau");
      jump("restart", rising(*stalling));
    }
  }

  void start(double /*t*/, Next x) override {
    if (x[tau] < 0) throw std::invalid_argument("the initial tau must not be negative");
    if (x[tau] == 0) require_rest(x);
  }

  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]), v = x[x2];
    accelerate(x, dx, [&](size_t i) { return -r * over_time(v[i], x[tau], g[i], r) - g[i]; });
    dx[tau] = 1;
  }

  // Divided by tau, the guard is strictly negative from the moment of a restart.
  void guards(Point x, Values z) override {
    if (stalling) {
      const In g = f.gradient(x[x1]), v = x[x2];
      const double friction = restart == Restart::speed ? r : 0;
      z[*stalling] = sum(n, [&](size_t i) {
        const double w = over_time(v[i], x[tau], g[i], r);
        return w * (friction * w + g[i]);
      });
    }
  }

  void reset(Jump /*restart*/, Point /*x*/, Next next) override {
    fill(next[x2], 0);
    next[tau] = 0;
  }

  void outputs(Point x, Values y) override { y[u] = x[tau] > 0 ? r / x[tau] : unknown; }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::Nesterov, "nesterov",
              "Nesterov's flow, with restarts: x1'' + (r / tau) x1' + g = 0")
