// A discrete structure whose feedback comes from secants: the last steps d, and the changes y of g over them.
// It tries p = momentum - u g. If f falls by at least s |g|^2 / 4 that is a `step`, and otherwise a `restart`
// takes -s g.
#include <saltus/method.hpp>

namespace saltus::optimisation {
namespace {

class StructureSecant : public Method {
 public:
  explicit StructureSecant(saltus_host* host) : Method(host) { jump("restart"); }

  void prepare() override {
    s = given_or("s", s, "L", [&] { return 1 / f.L(); });
    counter("rejected_trials", rejected_);
    condition("s", "s <= 1 / L", 1 / f.L() - s);
    claim("descent", "each step lowers f by at least s |g|^2 / 4",
          [this, most = 0.0](Point x, Moment moment) mutable {
            const double level = f.level(x[x1]);
            const double bound = std::exchange(most, level - s * square(f.gradient(x[x1], For::watcher)) / 4);
            return moment.is_start ? no_reading : saltus_reading{level, bound, 2 * gap_error(x[x1])};
          });
    condition("mu", "mu > 0", f.mu(), {.strict = true});
    claim_factor(1 - s * f.mu() / 2);
  }

  bool in_jump_set(Jump jump, Point x) override { return (jump == step) == is_accepted(x); }

  void reset(Jump /*jump*/, Point x, Next next) override {
    // A gradient counts when a step first depends on it, whether or not that step is taken.
    f.gradient(x[x1]);
    const bool accepted = is_accepted(x), has_trial = secants(x) > 0;
    if (has_trial) f.gradient(trial_);
    if (has_trial && !accepted) ++rejected_;
    assign(next[x1], [&](size_t i) { return accepted ? trial_[i] : x[x1][i] - s * g_[i]; });
    const In g = f.gradient(next[x1], For::watcher);
    assign(next[d], [&](size_t i) { return i < n ? next[x1][i] - x[x1][i] : x[d][i - n]; });
    assign(next[y], [&](size_t i) { return i < n ? g[i] - g_[i] : x[y][i - n]; });
  }

  void outputs(Point x, Values out) override { out[u] = is_accepted(x) ? gain_ : s; }

 private:
  size_t read_memory() {
    constexpr int64_t most = 100;
    const int64_t count = integer("memory", 4, "how many of the last steps the trial uses", positive);
    if (count > most) refuse("memory", "'memory' must be at most " + std::to_string(most));
    return static_cast<size_t>(std::max<int64_t>(count, 1));
  }

  In nth(In all, size_t k) const { return all.subspan(k * n, n); }

  // How many secants the trial uses: those of the last steps in a row that met a positive curvature.
  size_t secants(Point x) const {
    // Where f curves almost as much as it can, -s g is near to Newton's step, and older secants only mislead.
    constexpr double steep = 0.6;
    if (memory > 1 && s * dot(nth(x[y], 0), nth(x[d], 0)) >= steep * square(nth(x[d], 0))) return 0;
    size_t count = 0;
    while (count < memory && dot(nth(x[y], count), nth(x[d], count)) > 0) ++count;
    return count;
  }

  // The minimiser over the span of d and g of a model whose curvature along g is 1.5 |y|^2 / <y, d>.
  void from_one_secant(In last, In change) {
    const double yd = dot(change, last), yg = dot(change, g_), gd = dot(g_, last), G = square(g_);
    gain_ = (G - yg / yd * gd) / (1.5 * G * (square(change) / yd) - yg / yd * yg);
    const double a = (gain_ * yg - gd) / yd;
    assign(p_, [&](size_t i) { return a * last[i] - gain_ * g_[i]; });
  }

  // The minimiser of the model that BFGS updates make of the identity over u, by the two-loop recursion.
  void from_secants(In steps, In changes, size_t count) {
    assign(p_, [&](size_t i) { return -g_[i]; });
    for (size_t k = 0; k < count; ++k) {
      const In dk = nth(steps, k), yk = nth(changes, k);
      weights_[k] = dot(dk, p_) / dot(yk, dk);
      assign(p_, [&](size_t i) { return p_[i] - weights_[k] * yk[i]; });
    }
    gain_ = dot(nth(changes, 0), nth(steps, 0)) / square(nth(changes, 0));
    assign(p_, [&](size_t i) { return gain_ * p_[i]; });
    for (size_t k = count; k-- > 0;) {
      const In dk = nth(steps, k), yk = nth(changes, k);
      const double a = weights_[k] - dot(yk, p_) / dot(yk, dk);
      assign(p_, [&](size_t i) { return p_[i] + a * dk[i]; });
    }
  }

  // Makes the trial from this state, if it has a secant, and tests it.
  bool is_accepted(Point x) {
    const In state(x.data, n * (1 + 2 * memory));
    if (tried_.holds(state)) return accepted_;
    tried_.forget();
    copy(f.gradient(x[x1], For::watcher), g_);
    const size_t count = secants(x);
    if (count > 0) {
      memory == 1 ? from_one_secant(x[d], x[y]) : from_secants(x[d], x[y], count);
      assign(trial_, [&](size_t i) { return x[x1][i] + p_[i]; });
    }
    accepted_ = count > 0 && fall(x[x1]) >= s * square(g_) / 4;
    tried_.keep(state);
    return accepted_;
  }

  // How far f falls from x to the trial. Near the minimiser a difference of f is all rounding, so the
  // trapezoid rule on the gradients stands in wherever the two agree to that rounding.
  double fall(In x) {
    const double before = f.value(x), difference = before - f.value(trial_);
    const In g = f.gradient(trial_, For::watcher);
    const double trapezoid = sum(n, [&](size_t i) { return (g_[i] + g[i]) * (x[i] - trial_[i]); }) / 2;
    const double terms = std::abs(before) + norm(x) * std::sqrt(std::abs(before) / s);
    const double rounding = 16 * std::numeric_limits<double>::epsilon() * terms;
    return std::abs(difference - trapezoid) <= rounding ? trapezoid : difference;
  }

  double s = parameter("s", unknown, "a restart steps by -s g; by default 1 / L", positive);
  const size_t memory = read_memory();
  const Vector d = states("d", memory* n, 0, "the last steps, the newest first");
  const Vector y = states("y", memory* n, 0, "the change of g over each");
  const Scalar u = output("u", "the gain on the gradient in the next step", {.log = true});
  const Jump step = jump("step");

  uint64_t rejected_ = 0;
  Memo tried_;  // the state that the members below belong to
  Numbers g_ = Numbers(n), p_ = g_, trial_ = g_, weights_ = Numbers(memory);
  double gain_ = unknown;
  bool accepted_ = false;
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::StructureSecant, "structure_secant",
              "A discrete structure with feedback from its last steps, each of which shrinks the gap by a "
              "proved factor")
