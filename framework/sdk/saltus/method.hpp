// All that an optimisation method includes. Derive from Method or SecondOrder, write the dynamics as for any
// System, and export the class with SALTUS_PLUGIN:
//
//   struct Descent : saltus::Method {
//     using Method::Method;
//     void flow(Point x, Values dx) override {
//       const In g = f.gradient(x[x1]);
//       assign(dx[x1], [&](size_t i) { return -g[i]; });
//     }
//   };
//
// The export adds what every method has: the outputs f, gradient_norm, gap and coefficients, the counts of
// evaluations, and the end of the run as `converged` or `stalled`. A method's own `prepare`, `start`,
// `guards` and `outputs` deal only with what it declares itself. One without a `flow` is discrete.
#pragma once

#include <saltus/method/claims.hpp>
#include <saltus/method/convergence.hpp>
#include <saltus/method/problem.hpp>
#include <saltus/plugin.hpp>
#include <saltus/vectors.hpp>

#include <concepts>
#include <cstddef>
#include <stdexcept>

namespace saltus {
namespace detail {

template <class T>
struct ExportedMethod;

}  // namespace detail

class Method : public System {
 public:
  explicit Method(saltus_host* host) : System(host), f(host) {
    if (is_placeholder()) declare_gap(unknown);
  }

  // The squared speed of a method that can coast through a minimiser, which is not convergence.
  virtual double momentum(Point /*x*/) { return 0; }
  // The rate at which the gap should decay, for plots.
  virtual double decay_rate() { return unknown; }

 protected:
  // True if there is no objective, as when the plugin is only being described.
  bool is_placeholder() const { return n == 0; }

  // The parameter's value if the model gave one. Otherwise rule(), which rests on the named constants.
  template <class Rule>
  double given_or(const char* name, double value, const std::string& constants, Rule rule) {
    if (given(name)) return value;
    const double chosen = rule();
    if (!std::isfinite(chosen))
      refuse(name, std::string("'") + name + "' is chosen from the objective's " + constants +
                       ", which it does not give as a usable number; set the parameter, or state " +
                       constants + " under objective.constants");
    return chose(name, chosen);
  }

  // Fills in the elements of a state that the model left out.
  static void complete(Out state, In with, double factor = 1) {
    assign(state, [&](size_t i) { return std::isnan(state[i]) ? factor * with[i] : state[i]; });
  }

  // For a method that steers by the direction of g. By default its run then ends before the solver's error
  // spoils that direction, as `stalled` if it is not yet accurate.
  void need_direction_of_gradient() { convergence_.need_direction(); }

  // How far a computed gap may be from the true one.
  double gap_error(In x) {
    // The gap may be a difference of two values of f.
    const double error = run_error(norm(x)), L = std::isnan(f.L()) ? 0 : f.L();
    const double cancellation = 16 * detail::epsilon * std::abs(f.value(x));
    return norm(f.gradient(x, For::watcher)) * error + L * square(error) + cancellation;
  }

  // The certificate, declared in `prepare`. A claim counts as proved if the conditions before it hold, and is
  // checked along the run in any case. A method that overrides `certify` gives its whole certificate there.

  // It holds if the margin is at least 0. A margin of NaN leaves it unchecked.
  void condition(const char* name, std::string statement, double margin, ConditionOptions options = {}) {
    claims_.condition(name, std::move(statement), margin, options);
  }
  // What `read` observes stays under its bound.
  void claim(const char* name, std::string statement, ClaimReader read) {
    claims_.claim(name, std::move(statement), true, std::move(read));
  }
  // For a Lyapunov function of the size of f, such as f + |x2|^2 / 2.
  void claim_never_grows(const char* name, std::string statement, std::function<double(Point)> energy) {
    claim(name, std::move(statement),
          [this, energy = std::move(energy), least = 0.0](Point x, Moment m) mutable {
            const double now = energy(x), bound = m.is_start ? now : least, speed = std::sqrt(momentum(x));
            least = std::min(bound, now);
            return saltus_reading{now, bound, 2 * (gap_error(x[x1]) + speed * run_error(speed))};
          });
  }
  // gap(t) <= exp(-rate t) gap(0)
  void claim_rate(double rate) {
    claim_of_gap("rate", "gap(t) <= exp(-" + text_of(rate, 6) + " t) gap(0)",
                 [this, rate, first = 0.0](Point x, Moment m) mutable {
                   const double gap = f.gap(x[x1]);
                   if (m.is_start) first = gap;
                   return saltus_reading{gap, first * std::exp(-rate * (x.t() - t0)), gap_error(x[x1])};
                 });
  }
  // Each jump, or each of one kind, multiplies the gap by at most lambda.
  void claim_factor(double lambda, std::optional<Jump> only = std::nullopt) {
    const std::string value = std::isnan(lambda) ? "" : " = " + text_of(lambda, 15);
    claim_of_gap("factor", "each step multiplies the gap by at most lambda" + value,
                 [this, lambda, only, last = 0.0](Point x, Moment m) mutable {
                   const double gap = f.gap(x[x1]), before = std::exchange(last, gap);
                   if (!m.after || (only && m.after != only) || !(before > 0)) return no_reading;
                   return saltus_reading{gap / before, lambda, 2 * gap_error(x[x1]) / before};
                 });
  }

  Problem f;
  const size_t n = f.dimension();
  const Vector x1 = states("x1", n, unknown, "the position");
  // |g|^2 less a tolerance. A method that overrides guard_derivatives gives this guard's too: 2 <g, H dx1>.
  const Guard unconverged = guard("gradient_tolerance");
  double t0 = 0;  // when the run starts

 private:
  template <class T>
  friend struct detail::ExportedMethod;

  // A run's error is some multiple of one step's.
  double run_error(double length) const { return 100 * convergence_.error(length); }

  void claim_of_gap(const char* name, std::string statement, ClaimReader read) {
    claims_.claim(name, std::move(statement), !std::isnan(f.f_star()), std::move(read));
  }

  void declare_gap(double rate) {
    gap_ = output("gap", "f - f*, where f* is known", {.log = true, .decay_rate = rate});
  }

  // A regression knows more, and warns of its own data. For many variables, mu is too costly to ask for.
  void declare_coefficients_or_warn() {
    constexpr size_t many = 500;
    if (host()->size > offsetof(saltus_host, objective_extension))
      regression_ = static_cast<const saltus_coefficients*>(
          host()->objective_extension(host(), SALTUS_COEFFICIENTS, &objective_));
    if (regression_ != nullptr)
      coefficients_ =
          vector_output("coefficients", n, "x1 in the units of the data, with the intercept last");
    else if (n <= many && f.mu() > 0 && f.L() > hopeless_condition * f.mu())
      warn("", "L / mu is " + text_of(f.L() / f.mu()) +
                   ", so this problem is all but hopeless as it stands; scale its variables so that f curves "
                   "alike in each");
  }

  void start_method(double t, In position) {
    t0 = t;
    if (std::any_of(position.begin(), position.end(), [](double value) { return std::isnan(value); }))
      throw std::invalid_argument("the start is missing: give it as `initial: {x1: ...}`");
    convergence_.start(position);
  }

  void standard_outputs(Point x, Values y) {
    y[gradient_norm_] = norm(f.gradient(x[x1], For::watcher));
    y[value_] = f.value(x[x1]);
    if (gap_) y[*gap_] = f.gap(x[x1]);
    if (regression_ != nullptr && regression_->at(objective_, x[x1].data(), y[coefficients_].data()) != 0)
      throw Reported{};
  }

  detail::Convergence::Position position(Point x) { return {x[x1], momentum(x), x.sign(unconverged) <= 0}; }

  std::optional<double> read_tolerance() {
    const double value = parameter(
        "gradient_tolerance", unknown,
        "in place of `accuracy`: the run ends as converged when the norm of the gradient falls to this",
        non_negative);
    return std::isnan(value) ? std::nullopt : std::optional(value);
  }

  detail::Convergence convergence_{
      f, read_tolerance(),
      parameter(
          "accuracy", 1e-10,
          "the relative error in f that a run must reach to count as converged; it goes on from there as "
          "far as rounding and the solver allow",
          positive)};
  detail::Claims claims_;
  Scalar value_ = output("f", "the objective");
  Scalar gradient_norm_ = output("gradient_norm", "the norm of the gradient g", {.log = true});
  std::optional<Scalar> gap_;
  const saltus_coefficients* regression_ = nullptr;
  void* objective_ = nullptr;
  Vector coefficients_{};
  std::string reason_;
};

// A method of the form x1' = x2, x2' = ..., which starts from rest.
class SecondOrder : public Method {
 public:
  using Method::Method;

  double momentum(Point x) override { return square(x[x2]); }

 protected:
  // Writes the flow whose x2' has the elements acceleration(i).
  template <class Acceleration>
  void accelerate(Point x, Values dx, Acceleration acceleration) const {
    copy(x[x2], dx[x1]);
    assign(dx[x2], acceleration);
  }

  // Under the damping r/t, only rest at t = 0 has a solution, and on it x2/t tends to -g / (1 + r).
  void require_rest(Next x) const {
    if (square(x[x2]) != 0)
      throw std::invalid_argument("the damping is infinite at the start, so the initial x2 must be 0");
  }
  static double over_time(double x2, double t, double g, double r) {
    return t < 1e-12 ? -g / (1 + r) : x2 / t;
  }

  const Vector x2 = states("x2", n, 0, "the velocity");
};

}  // namespace saltus

#include <saltus/method/exported.hpp>
