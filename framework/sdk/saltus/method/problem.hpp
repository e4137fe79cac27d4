// The model's objective, as a method sees it: each point is evaluated once, and the method's cost is counted.
#pragma once

#include <saltus/objective.hpp>
#include <saltus/vectors.hpp>

#include <cstddef>
#include <optional>

namespace saltus {

// Whom an evaluation is for. Only the method's own are counted, and watching a run does not change that
// count.
enum class For { method, watcher };

class Problem {
 public:
  explicit Problem(saltus_host* host);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  size_t dimension() const { return dimension_; }

  // A span is valid until the next call about another point: copy it to keep it.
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

  // The objective has told the host what went wrong.
  static void check(int status) {
    if (status != 0) throw Reported{};
  }
  Evaluation& at(In x, For whom) { return own_.x.holds(x) ? own_ : evaluate(x, whom); }
  Evaluation& evaluate(In x, For whom);
  std::pair<In, double> gradient_then_curvature(In x, In v, For whom);
  double constant(std::optional<double>& known, const char* name) {
    return known ? *known : ask(known, name);
  }
  double ask(std::optional<double>& known, const char* name);

  void* self_ = nullptr;
  const saltus_objective* objective_;
  void* both_self_ = nullptr;
  const detail::GradientAndCurvature* both_ = nullptr;
  size_t dimension_;
  Evaluation own_, watched_;
  Numbers product_;
  std::optional<double> L_, ell_, mu_, H_, f_star_;
  uint64_t gradients_ = 0, hessians_ = 0;
};

inline Problem::Problem(saltus_host* host)
    : objective_(host->objective(host, &self_)), dimension_(objective_->dimension(self_)) {
  own_.gradient.resize(dimension_);
  watched_.gradient.resize(dimension_);
  product_.resize(dimension_);
  if (host->size > offsetof(saltus_host, objective_extension))
    both_ = static_cast<const detail::GradientAndCurvature*>(
        host->objective_extension(host, detail::GradientAndCurvature::name, &both_self_));
  host->counter(host, "gradient_evaluations", &gradients_);
  host->counter(host, "hessian_evaluations", &hessians_);
}

inline Problem::Evaluation& Problem::evaluate(In x, For whom) {
  if (whom == For::method) ++gradients_;
  Evaluation& slot = whom == For::method ? own_ : watched_;
  if (watched_.x.holds(x)) {
    if (whom == For::method) std::swap(own_, watched_);
    slot.curvature_counted = false;
    return slot;
  }
  slot.x.forget();
  slot.v.forget();
  check(objective_->evaluate(self_, x.data(), nullptr, nullptr, slot.gradient.data()));
  slot.x.keep(x);
  return slot;
}

inline In Problem::hessian_product(In x, In v, For whom) {
  if (whom == For::method) ++hessians_;
  check(objective_->hessian(self_, x.data(), v.data(), product_.data(), nullptr));
  return product_;
}

inline std::pair<In, double> Problem::gradient_and_curvature(In x, In v, For whom) {
  if (both_ == nullptr || whom != For::method || own_.x.holds(x) || watched_.x.holds(x))
    return gradient_then_curvature(x, v, whom);
  ++gradients_;
  ++hessians_;
  own_.x.forget();
  check(both_->at(both_self_, x.data(), v.data(), own_.gradient.data(), &own_.curvature));
  own_.x.keep(x);
  own_.v.keep(v);
  own_.curvature_counted = true;
  return {own_.gradient, own_.curvature};
}

[[gnu::noinline]] inline std::pair<In, double> Problem::gradient_then_curvature(In x, In v, For whom) {
  Evaluation& slot = at(x, whom);
  if (!slot.v.holds(v)) {
    double curvature = 0;
    check(objective_->hessian(self_, x.data(), v.data(), nullptr, &curvature));
    if (whom == For::watcher && &slot == &own_) return {slot.gradient, curvature};
    slot.v.keep(v);
    slot.curvature = curvature;
    slot.curvature_counted = false;
  }
  if (whom == For::method && !std::exchange(slot.curvature_counted, true)) ++hessians_;
  return {slot.gradient, slot.curvature};
}

inline double Problem::value(In x) const {
  double f = unknown;
  check(objective_->evaluate(self_, x.data(), &f, nullptr, nullptr));
  return f;
}

inline double Problem::gap(In x) const {
  double gap = unknown;
  check(objective_->evaluate(self_, x.data(), nullptr, &gap, nullptr));
  return gap;
}

inline double Problem::ask(std::optional<double>& known, const char* name) {
  double value = unknown;
  check(objective_->constant(self_, name, &value));
  known = value;
  return value;
}

}  // namespace saltus
