// When a method's run ends, and whether it has then converged or stalled.
//
// With a gradient tolerance, a run converges where |g| falls to it. Otherwise it goes on until g is no larger
// than an error in x could make it, and until the test of Accuracy is met too. Either way it also ends where
// it has stopped making progress.
#pragma once

#include <saltus/method/accuracy.hpp>
#include <saltus/method/stall.hpp>

namespace saltus::detail {

class Convergence {
 public:
  // What is known of a point. `is_small` is whether excess_gradient has fallen to zero there.
  struct Position {
    In x;
    double momentum;
    bool is_small;
  };
  struct Verdict {
    bool converged;
    std::string reason;
  };

  Convergence(Problem& f, std::optional<double> tolerance, double accuracy)
      : f_(f), tolerance_(tolerance), accuracy_(f, accuracy), stall_(f) {}

  void use_solver(double rtol, double atol) {
    flows_ = true;
    relative_ = std::max(rtol, 16 * rounding);
    atol_ = atol;
  }
  void need_direction() { needs_direction_ = true; }

  void start(In x) {
    accuracy_.start(x);
    first_size_ = norm(x);
    // The solver's absolute tolerance shrinks with a small state.
    absolute_ = first_size_ > 0 && first_size_ < 1 ? atol_ * first_size_ : atol_;
  }

  // The error of one step in a vector of this length.
  double error(double length) const { return relative_ * length + absolute_; }

  // |g|^2 less the square of the level at which the run may end.
  double excess_gradient(In x, double momentum) {
    double size = square(f_.gradient(x, For::watcher)), level = tolerance_.value_or(0);
    if (!tolerance_) {
      const double stiffness = accuracy_.stiffness(x);
      level = (needs_direction_ ? headroom : 1) * stiffness * error(norm(x));
      size += coasting * stiffness * momentum;
    }
    return size - square(std::max(level, least_gradient));
  }

  void begin(In x) { stall_.begin(x); }
  // A tolerance of 0 asks for the whole horizon.
  void advance(In x, double momentum, double age) {
    if (tolerance_ == 0.0) return;
    const double size = norm(x);
    stall_.advance(x, std::max(headroom * error(size), wandering * std::max(size, first_size_)), momentum,
                   age);
  }

  bool has_ended(Position at) {
    if (stall_.has_stalled()) return true;
    if (!at.is_small) return false;
    return tolerance_ || needs_direction_ || is_at_rest(at) || accuracy_.measure(at.x).is_met();
  }

  // For a point at which the run has ended.
  Verdict judge(Position at) {
    if (tolerance_) return judge_by_tolerance(at);
    const Accuracy::Measure measure = accuracy_.measure(at.x);
    if (measure.test == Accuracy::Test::gradient && accuracy_.is_saddle(at.x))
      return {false, "the gradient has vanished at a saddle or a maximum of f; start from another point"};
    if (measure.is_met()) return {true, measure.text()};
    if (measure.value < 0) return {false, measure.text() + "; f is below f_star, so correct that constant"};
    const bool has_gap = measure.test == Accuracy::Test::gap;
    const std::string doubt =
        f_.ell() == 0 ? "check any stated f_star" : "this may be a local minimum or a saddle";
    if (is_at_rest(at)) return {false, measure.text() + ", but the gradient is zero; " + doubt};
    return {false,
            measure.text() + advice("accuracy") + (has_gap ? "; if none of that helps, " + doubt : "")};
  }

 private:
  static constexpr double rounding = 4 * epsilon;
  // Below this, products of gradients underflow.
  static constexpr double least_gradient = 1e-140;
  // A quantity this many times its error still has one digit.
  static constexpr double headroom = 10;
  // On an oscillation, L |v|^2 is as large as |g|^2. This weight lets a slow drift pass for rest.
  static constexpr double coasting = 1e-6;
  // How far rounding can carry an iteration with momentum from its fixed point, in proportion.
  static constexpr double wandering = 1e-12;

  bool is_at_rest(Position at) {
    return square(f_.gradient(at.x, For::watcher)) + at.momentum <= square(least_gradient);
  }

  Verdict judge_by_tolerance(Position at) {
    std::string text = "|g| is " + text_of(norm(f_.gradient(at.x, For::watcher))) +
                       ", where `gradient_tolerance` asks for " + text_of(tolerance_.value_or(0));
    if (!std::isnan(f_.f_star())) text += ", and the gap is " + text_of(f_.gap(at.x));
    return {at.is_small, at.is_small ? text : text + advice("gradient_tolerance")};
  }

  std::string advice(const std::string& parameter) const {
    return std::string(
               flows_ ? ". The solver's error hides further progress: lower solver.rtol and solver.atol, "
                      : ". Rounding hides further progress: ") +
           "scale the variables (`scale: true` does it for a regression), or raise `" + parameter + "`";
  }

  Problem& f_;
  std::optional<double> tolerance_;
  Accuracy accuracy_;
  StallDetector stall_;
  bool flows_ = false, needs_direction_ = false;
  double relative_ = rounding, atol_ = 0, absolute_ = 0, first_size_ = 0;
};

}  // namespace saltus::detail
