// What every optimisation method has: an objective, the position x1, the outputs f, gradient_norm and gap,
// and an end when the gradient is small.
#pragma once

#include <saltus/plugin.hpp>

#include "optimisation/problem.hpp"

namespace saltus::optimisation {

// A method that overrides one of these functions calls it too.
class Method : public System {
 public:
  enum class Time { continuous, discrete };
  explicit Method(saltus_host* host, Time time = Time::continuous);

  void prepare() override;
  void start(double t, Next x) override;
  void guards(Point x, Values z) override;
  bool in_target_set(Point x) override { return x.sign(unconverged) <= 0; }
  void outputs(Point x, Values y) override;

 protected:
  // The rate at which the gap should decay, for plots.
  virtual double decay_rate() { return unknown; }
  // The squared speed of a method that can coast through a minimiser. Unless the model gives a tolerance,
  // that is not convergence.
  virtual double momentum(Point /*x*/) { return 0; }

  // The guard `unconverged`, for a method that has g and |g|^2 at hand. By default the run ends when g is
  // `headroom` times its error.
  double excess_gradient(Point x, In g, double size, double headroom = 1);

  // True if there is no objective, as when the plugin is only being described.
  bool is_placeholder() const { return n == 0; }
  // The parameter's value if the model gave one. Otherwise rule(), which rests on the named constants.
  template <class Rule>
  double given_or(const char* name, double value, const char* constants, Rule rule) {
    return given(name) ? value : choose(name, rule(), constants);
  }
  // `restart: fixed` and `period` go together.
  void check_period(bool restart_is_fixed) const;
  // Fills in the elements of a state that the model left out.
  static void complete(Out state, In with, double factor = 1);
  // The distance from x within which rounding and the solver cannot tell points apart.
  double resolution(In x) const { return relative_ * norm(x) + absolute_; }
  // How far a computed gap may be from the true one.
  double gap_error(In x);

  Problem f;
  const size_t n = f.dimension();
  const Vector x1 = states("x1", n, unknown, "the position");
  const Guard unconverged = guard("gradient_tolerance");
  double t0 = 0;  // when the run starts

 private:
  double choose(const char* name, double value, const char* constants);
  void declare_gap();
  double greatest_curvature(In x, In g);

  double tolerance_ = parameter("gradient_tolerance", unknown,
                                "the run ends as converged when the norm of the gradient falls to this; by "
                                "default, as low as rounding and the solver's tolerances allow",
                                non_negative);
  Scalar value_ = output("f", "the objective");
  Scalar gradient_norm_ = output("gradient_norm", "the norm of the gradient g", {.log = true});
  std::optional<Scalar> gap_;
  double relative_, absolute_;
};

}  // namespace saltus::optimisation
