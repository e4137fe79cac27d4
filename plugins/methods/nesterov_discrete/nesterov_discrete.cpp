// x+ = y - s grad f(y) and y+ = x+ + b (x+ - x). Each iteration is one jump: `restart` if it ends by dropping
// the momentum, and otherwise `step`.
#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

struct NesterovDiscrete : Method {
  using Method::Method;
  enum class Restart { none, speed, gradient, function, fixed };

  double s = parameter("s", unknown, "the step; by default 1 / L", positive);
  Restart rule =
      choice<Restart>("restart", {"none", "speed", "gradient", "function", "fixed"},
                      "when to drop the momentum: never, when a step is shorter than the last, when "
                      "it points uphill, when f rises, or every `period` steps");
  double k_min =
      static_cast<double>(integer("k_min", 1, "the fewest steps between speed restarts", positive));
  double period =
      argument({"period", "the steps between fixed restarts", SALTUS_INTEGER, positive, unknown}).number;
  Vector y = states("y", n, unknown, "where the gradient is taken; by default it starts at x1");
  Scalar theta = state("theta", 1, "sets the momentum b, except under the speed rule");
  Scalar k = state("k", 1, "one more than the steps since the last restart");
  Scalar stride = state("stride", 0, "the length of the last step");
  Jump step = jump("step"), restart = jump("restart");
  Numbers trial = Numbers(n);

  void prepare() override {
    const bool is_fixed = rule == Restart::fixed;
    if (is_fixed && !given("period")) refuse("restart", "`restart: fixed` needs the parameter 'period'");
    if (!is_fixed && given("period")) warn("period", "'period' has no effect without `restart: fixed`");
    if (k_min != 1 && rule != Restart::speed) warn("k_min", "'k_min' has no effect without `restart: speed`");
    s = given_or("s", s, "L", [&] { return 1 / f.L(); });
  }

  void start(double /*t*/, Next x) override { complete(x[y], x[x1]); }

  // Writes x+, and returns the gradient at y.
  In descend(Point x, Out next, For whom) {
    const In g = f.gradient(x[y], whom);
    assign(next, [&](size_t i) { return x[y][i] - s * g[i]; });
    return g;
  }

  bool restarts(Point x) {
    if (rule == Restart::none) return false;
    if (rule == Restart::fixed) return x[k] >= period;
    const In g = descend(x, trial, For::watcher);
    if (rule == Restart::speed) return x[k] >= k_min && distance(trial, x[x1]) < x[stride];
    if (rule == Restart::function) return f.level(x[x1]) < f.level(trial);
    return sum(n, [&](size_t i) { return g[i] * (trial[i] - x[x1][i]); }) > 0;
  }

  bool in_jump_set(Jump jump, Point x) override { return (jump == restart) == restarts(x); }

  void reset(Jump jump, Point x, Next next) override {
    descend(x, next[x1], For::method);
    next[stride] = distance(next[x1], x[x1]);
    next[k] = jump == step ? x[k] + 1 : 1;
    next[theta] = jump == step ? x[theta] * (std::sqrt(square(x[theta]) + 4) - x[theta]) / 2 : 1;
    double b = jump == step ? x[theta] * (1 - x[theta]) / (square(x[theta]) + next[theta]) : 0;
    if (rule == Restart::speed) b = (x[k] - 1) / (x[k] + 2);
    assign(next[y], [&](size_t i) { return next[x1][i] + b * (next[x1][i] - x[x1][i]); });
  }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::NesterovDiscrete, "nesterov_discrete",
              "Nesterov's accelerated gradient method, with restarts")
