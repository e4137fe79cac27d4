#include "engine/flow/ode_adapter.hpp"

namespace saltus::engine {

OdeAdapter::OdeAdapter(Evaluator& evaluator, ConstrainedFlow& flow, const LieDerivatives& lie,
                       const State& state)
    : system_(evaluator.system),
      evaluator_(evaluator),
      flow_(flow),
      lie_(lie),
      state_(state),
      rooted_(state.guards.size()) {
  size = state.x.size();
  guard_count = rooted_.size();
}

void OdeAdapter::begin() {
  origin_ = state_.t;
  rooted_at_.reset();
  inactive_.clear();
  held_.clear();
  const auto is_unwatched = [](Status status) {
    return status == Status::held || status == Status::inactive;
  };
  for (const size_t i : state_.guards.where_status(is_unwatched)) {
    if (state_.guards.is_held(i)) held_.push_back(i);
    if (state_.guards.status(i) == Status::inactive && system_.activity.guards != nullptr)
      inactive_.push_back(i);
  }
}

void OdeAdapter::flow(double tau, const double* x, double* dx) {
  evaluator_.poll();
  ++flow_evaluations_;
  if (flow_.is_constrained())
    flow_.flow(point(tau, x), dx);
  else
    evaluator_.flow(point(tau, x), dx);
}

void OdeAdapter::read_guards(double tau, const double* x, double* z) {
  evaluator_.guards(point(tau, x), z);
  for (const size_t i : inactive_) z[i] = GuardStates::placeholder;
}

void OdeAdapter::add_margins(double tau, const double* x, double* z) {
  if (held_.empty()) return;
  // A guard that follows another holds for as long as that does.
  for (const size_t i : held_) z[i] = 1;
  flow_.margins(point(tau, x), z);
}

void OdeAdapter::watch(double tau, const double* x, double* z) {
  evaluator_.poll();
  if (tau == rooted_at_)
    numerics::copy(rooted_.data(), guard_count, z);
  else
    read_guards(tau, x, z);
  add_margins(tau, x, z);
}

void OdeAdapter::roots(double tau, const double* x, double* z) {
  // Far from underflow in the products by which CVODE compares signs.
  constexpr double sign_only = 1e-100;
  if (tau != rooted_at_) read_guards(tau, x, rooted_.data());
  rooted_at_ = tau;
  const GuardStates& guards = state_.guards;
  numerics::copy(rooted_.data(), guard_count, z);
  for (const size_t i :
       guards.where_zero_or([values = rooted_.data()](size_t k) { return std::isnan(values[k]); })) {
    const bool has_value = guards.is_on_surface(i) ? std::abs(rooted_[i]) > guards.band(i)
                                                   : !guards.is_held(i) && !std::isnan(rooted_[i]);
    z[i] = has_value ? rooted_[i] : guards.side(i) < 0 ? -sign_only : sign_only;
  }
}

void OdeAdapter::jacobian_product(double tau, const double* x, const double* v, double* product) {
  const saltus_point p = point(tau, x);
  product[0] = 0;
  system_.check(system_.derivatives.flow(system_.self, &p, 0, v, product));
}

solvers::Pattern OdeAdapter::pattern() {
  solvers::Pattern pattern;
  if (system_.sparsity.pattern != nullptr)
    system_.check(system_.sparsity.pattern(system_.self, &pattern.row_starts, &pattern.columns));
  return pattern;
}

bool OdeAdapter::expand(double tau, const double* x, double unit, size_t order, double* states,
                        double* guards) {
  if (system_.series.expand == nullptr || flow_.is_constrained()) return false;
  evaluator_.poll();
  ++flow_evaluations_;
  const saltus_point p = point(tau, x);
  system_.check(system_.series.expand(system_.self, &p, unit, order, states, guards));
  return true;
}

}  // namespace saltus::engine
