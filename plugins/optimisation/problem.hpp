// The model's objective, as a method sees it: each point is evaluated once, and the method's cost is counted.
#pragma once

#include <saltus/instance.hpp>

#include <optional>

#include "optimisation/vectors.hpp"

namespace saltus::optimisation {

// Whom an evaluation is for. Only the method's own are counted, and watching a run does not change that
// count.
enum class For { method, watcher };

class Problem {
 public:
  explicit Problem(saltus_host* host);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  size_t dimension() const { return dimension_; }

  // A span is valid until the next call about another point.
  In gradient(In x, For whom = For::method) { return at(x, whom).gradient; }
  In hessian_product(In x, In v, For whom = For::method);
  // The gradient and <H(x) v, v>.
  std::pair<In, double> gradient_and_curvature(In x, In v, For whom = For::method);
  double value(In x) const;
  double gap(In x) const;
  // f up to a constant, with as little cancellation as the objective allows.
  double level(In x) { return std::isnan(f_star()) ? value(x) : gap(x); }

  // NaN where the objective does not know them. Each is worked out when it is first asked for.
  double L() { return constant(L_, "L"); }
  double ell() { return constant(ell_, "ell"); }
  double mu() { return constant(mu_, "mu"); }
  double H() { return constant(H_, "H"); }
  double f_star() { return constant(f_star_, "f_star"); }

 private:
  struct Evaluation {
    Memo x, v;
    Numbers gradient;
    double curvature = 0;
    bool curvature_counted = false;
  };

  Evaluation& at(In x, For whom) { return own_.x.holds(x) ? own_ : evaluate(x, whom); }
  Evaluation& evaluate(In x, For whom);
  double constant(std::optional<double>& known, const char* name) {
    return known ? *known : ask(known, name);
  }
  double ask(std::optional<double>& known, const char* name);

  void* self_ = nullptr;
  const saltus_objective* objective_;
  size_t dimension_;
  Evaluation own_, watched_;
  Numbers product_;
  std::optional<double> L_, ell_, mu_, H_, f_star_;
  uint64_t gradients_ = 0, hessians_ = 0;
};

}  // namespace saltus::optimisation
