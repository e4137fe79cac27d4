#include "optimisation/problem.hpp"

namespace saltus::optimisation {
namespace {

// The objective has told the host what went wrong.
void check(int status) {
  if (status != 0) throw Reported{};
}

}  // namespace

Problem::Problem(saltus_host* host)
    : objective_(host->objective(host, &self_)), dimension_(objective_->dimension(self_)) {
  own_.gradient.resize(dimension_);
  watched_.gradient.resize(dimension_);
  product_.resize(dimension_);
  host->counter(host, "gradient_evaluations", &gradients_);
  host->counter(host, "hessian_evaluations", &hessians_);
}

Problem::Evaluation& Problem::evaluate(In x, For whom) {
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

In Problem::hessian_product(In x, In v, For whom) {
  if (whom == For::method) ++hessians_;
  check(objective_->hessian(self_, x.data(), v.data(), product_.data(), nullptr));
  return product_;
}

std::pair<In, double> Problem::gradient_and_curvature(In x, In v, For whom) {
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

double Problem::value(In x) const {
  double f = unknown;
  check(objective_->evaluate(self_, x.data(), &f, nullptr, nullptr));
  return f;
}

double Problem::gap(In x) const {
  double gap = unknown;
  check(objective_->evaluate(self_, x.data(), nullptr, &gap, nullptr));
  return gap;
}

double Problem::ask(std::optional<double>& known, const char* name) {
  double value = unknown;
  check(objective_->constant(self_, name, &value));
  known = value;
  return value;
}

}  // namespace saltus::optimisation
