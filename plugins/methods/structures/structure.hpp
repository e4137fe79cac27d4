// Structures I and II: x1' = x2 and x2' = acceleration(g, x2, u), with a feedback u and the reset x2 = -beta
// g. A Law, such as damping_feedback.hpp, supplies what differs between the two.
#pragma once

#include <saltus/method.hpp>

namespace saltus::optimisation {

// What the feedback is made of.
struct Terms {
  In g;
  double gradient, descent, curvature;  // |g|^2, <g, -x2> and <H x2, x2>
};

// The denominator is positive in the flow set.
struct Feedback {
  double numerator, denominator;
  // At the minimiser it is 0/0 and multiplies 0.
  double value() const { return numerator == 0 ? 0 : numerator / denominator; }
};

struct Band {
  double lower, upper;
};

// What the bounds on the time between jumps depend on.
struct Design {
  double alpha, beta, u_max;
  double margin;  // m: from the band after a jump to the ends of the flow set
  double U;       // the greatest |u|
  double L, ell, H;
  double first_gradient;
};

// The greatest value over r in [lower, upper] of min(rising(r), falling(r)).
template <class Rising, class Falling>
double best_of(double lower, double upper, Rising rising, Falling falling) {
  for (int halving = 0; halving < 200; ++halving) {
    const double r = (lower + upper) / 2;
    (rising(r) < falling(r) ? lower : upper) = r;
  }
  return std::isnan(falling(lower)) ? unknown : std::min(rising(lower), falling(lower));
}

// What the continuous and the discrete form share.
class Structure : public Method {
 public:
  using Method::Method;

  void prepare() override;
  void start(double t, Next x) override;

 protected:
  [[gnu::always_inline]] Terms terms(Point x, For whom = For::method) {
    const In v = x[x2];
    const auto [g, curvature] = has_exact_hessian() ? f.gradient_and_curvature(x[x1], v, whom)
                                                    : std::pair(f.gradient(x[x1], whom), f.L() * square(v));
    return {g, square(g), -dot(g, v), curvature};
  }
  void restart(Point x, Next next);
  // Whether x2 is exactly what `restart` makes.
  bool is_restarted(Point x);
  bool has_exact_hessian() const { return hessian_ == Hessian::exact; }

  const Vector x2 = states("x2", n, unknown, "the velocity; by default it starts at -beta g");
  const double alpha =
      parameter("alpha", unknown, "the rate: gap(t) <= exp(-alpha t) gap(0)", required | positive);
  double beta = parameter("beta", unknown, "a reset sets x2 = -beta g; chosen if left out", positive);

 private:
  enum class Hessian { exact, bound };
  Hessian hessian_ = choice<Hessian>("hessian", {"exact", "bound"},
                                     "`bound` puts L |x2|^2 for <H x2, x2>, so needs no second derivatives");
};

// All of the continuous form but the functions that the solver calls at every step.
class ContinuousStructure : public Structure {
 public:
  explicit ContinuousStructure(saltus_host* host);

  void prepare() override;
  bool in_flow_set(Point x) override { return x.sign(above_min) >= 0 && x.sign(below_max) >= 0; }
  bool in_jump_set(Jump jump, Point x) override {
    return x.sign(jump == at_min_ ? above_min : below_max) <= 0;
  }
  void reset(Jump /*jump*/, Point x, Next next) override { restart(x, next); }
  Guarantees certify(Point start) override;
  void observe(Point x, int32_t moment, Jump jump, saltus_reading* readings) override;
  double decay_rate() override { return alpha; }

 protected:
  // Where u can be just after a jump.
  virtual Band after_jump() = 0;
  virtual double least_dwell(const Design& design) = 0;

  double u_min = parameter("u_min", unknown, "the lower end of the flow set; chosen if left out");
  double u_max = parameter("u_max", unknown, "the upper end of the flow set; chosen if left out");
  const Guard above_min = guard("u - u_min"), below_max = guard("u_max - u");
  Scalar u{};

 private:
  // The start of the current flow.
  struct Departure {
    double t, sigma, greatest_dwell;
    double uncertainty;  // of the direction of g, and so of the length of the flow
    bool restarted;
  };

  void declare_feedback();
  double sigma(Point x);
  Departure depart(Point x);

  Jump at_min_ = jump("u_min");
  Departure departure_{};
  double first_gap_ = unknown, sigma_scale_ = unknown, least_dwell_ = unknown;
};

template <class Law>
class Continuous : public ContinuousStructure {
 public:
  using ContinuousStructure::ContinuousStructure;

  void flow(Point x, Values dx) override {
    const Terms here = terms(x);
    const double feedback = Law::feedback(alpha, here).value();
    const In g = here.g, v = x[x2];
    copy(v, dx[x1]);
    assign(dx[x2], [&](size_t i) { return Law::acceleration(g[i], v[i], feedback); });
  }

  // Multiplied through by the denominator, the guards have no pole.
  void guards(Point x, Values z) override {
    const Feedback feedback = Law::feedback(alpha, terms(x));
    z[above_min] = feedback.numerator - u_min * feedback.denominator;
    z[below_max] = u_max * feedback.denominator - feedback.numerator;
  }

  void outputs(Point x, Values y) override { y[u] = Law::feedback(alpha, terms(x, For::watcher)).value(); }

 protected:
  Band after_jump() override { return Law::after_jump(alpha, beta, f.L(), f.ell()); }
  double least_dwell(const Design& design) override { return Law::least_dwell(design); }
};

}  // namespace saltus::optimisation
