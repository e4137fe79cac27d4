#include "optimisation/method.hpp"

#include <stdexcept>

namespace saltus::optimisation {
namespace {

constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
// Below this, products of gradients underflow.
constexpr double least_gradient = 1e-140;

}  // namespace

Method::Method(saltus_host* host, Time time)
    : System(host),
      f(host),
      relative_(time == Time::continuous ? std::max(host->rtol, 16 * rounding) : rounding),
      absolute_(time == Time::continuous ? host->atol : 0) {
  if (is_placeholder()) declare_gap();
}

void Method::declare_gap() {
  gap_ = output("gap", "f - f*, where f* is known",
                {.log = true, .decay_rate = is_placeholder() ? unknown : decay_rate()});
}

void Method::prepare() {
  if (!std::isnan(f.f_star())) declare_gap();
}

void Method::start(double t, Next x) {
  t0 = t;
  const In position = x[x1];
  if (std::any_of(position.begin(), position.end(), [](double value) { return std::isnan(value); }))
    throw std::invalid_argument("the start is missing: give it as `initial: {x1: ...}`");
  // The solver's absolute tolerance shrinks with a small state.
  if (const double size = norm(position); size > 0 && size < 1) absolute_ *= size;
}

void Method::guards(Point x, Values z) {
  const In g = f.gradient(x[x1], For::watcher);
  z[unconverged] = excess_gradient(x, g, square(g));
}

double Method::excess_gradient(Point x, In g, double size, double headroom) {
  double tolerance = tolerance_;
  if (std::isnan(tolerance)) {
    const double stiffness = greatest_curvature(x[x1], g);
    tolerance = headroom * stiffness * resolution(x[x1]);
    // On an oscillation, L |v|^2 is as large as |g|^2. The weight lets a slow drift pass for rest.
    size += 1e-6 * stiffness * momentum(x);
  }
  return size - square(std::max(tolerance, least_gradient));
}

// L, or else the curvature along g. That comes near L once g is mostly error.
double Method::greatest_curvature(In x, In g) {
  if (!std::isnan(f.L())) return std::max(f.L(), 0.0);
  const double along = norm(f.hessian_product(x, g, For::watcher)) / norm(g);
  return std::isfinite(along) ? along : 0;
}

void Method::outputs(Point x, Values y) {
  y[gradient_norm_] = norm(f.gradient(x[x1], For::watcher));
  y[value_] = f.value(x[x1]);
  if (gap_) y[*gap_] = f.gap(x[x1]);
}

double Method::choose(const char* name, double value, const char* constants) {
  if (!std::isfinite(value))
    refuse(name, std::string("'") + name + "' is chosen from the objective's " + constants +
                     ", which it does not give as a usable number; set the parameter, or state " + constants +
                     " under objective.constants");
  return chose(name, value);
}

void Method::check_period(bool restart_is_fixed) const {
  if (restart_is_fixed && !given("period"))
    refuse("restart", "`restart: fixed` needs the parameter 'period'");
  if (!restart_is_fixed && given("period")) warn("period", "'period' has no effect without `restart: fixed`");
}

void Method::complete(Out state, In with, double factor) {
  assign(state, [&](size_t i) { return std::isnan(state[i]) ? factor * with[i] : state[i]; });
}

double Method::gap_error(In x) {
  // A run's error is some multiple of one step's, and the gap may be a difference of two values of f.
  const double error = 100 * resolution(x), L = std::isnan(f.L()) ? 0 : f.L();
  const double cancellation = 4 * rounding * std::abs(f.value(x));
  return norm(f.gradient(x, For::watcher)) * error + L * square(error) + cancellation;
}

}  // namespace saltus::optimisation
