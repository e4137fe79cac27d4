// The flow with constraints: f + the sum of weight * direction, with the weights that keep every held guard
// at zero. The points that it is given have the sign 0 for each held guard.
#pragma once

#include "engine/contacts/constraint.hpp"
#include "engine/events/lie_derivatives.hpp"

namespace saltus::engine {

class ConstrainedFlow {
 public:
  ConstrainedFlow(Evaluator& evaluator, Scales& scales, LieDerivatives& lie, const State& state);

  const std::vector<Constraint>& constraints() const { return constraints_; }
  bool is_constrained() const { return !constraints_.empty(); }
  void impose(const saltus_point& p, std::vector<Constraint> constraints);
  // Whether the directions depend on each other's weights, as where switches multiply. The flow is then
  // interpolated between all their combinations.
  bool is_coupled() const { return coupled_; }

  // ---- At an instant ----

  // Finds the weights as a complementarity problem, from the present ones. False if there are none.
  bool choose_weights(const saltus_point& p);
  // After that: whether the constraint keeps its guard at zero.
  bool holds(size_t k) const;
  // The constraints whose weights could be traded against each other to give another motion, if any.
  std::vector<size_t> ambiguous();

  // ---- During a flow ----

  void flow(const saltus_point& p, double* dx);
  // The size of the terms that the last `flow` added up, for a state.
  double gross_rate(size_t i) const { return is_constrained() ? std::abs(f_[i]) : 0; }
  // The error of its rate there, where the weights come from differences of differences.
  double noise(size_t i) const;
  // Writes, in the place of each constraint's guard, a number that falls to zero where the weights must be
  // chosen again.
  void margins(const saltus_point& p, double* z);
  // Outputs are averaged as the flow is, so a relay shows its equivalent control.
  void outputs(const saltus_point& p, double* y);
  // Keeps the pushes of contacts aligned with surfaces that curve.
  void follow_contacts();

  // ---- projection.cpp ----

  // Moves p's state, which is x, towards the surfaces by one Newton step along the constraints' own forces.
  void project(const saltus_point& p, double* x);
  // A guard whose distance from its surface the error of the weights over this time cannot explain.
  std::optional<size_t> strayed(const saltus_point& p, double duration);

  // What a contact's jump does about its push: the change of its effect from one push to two.
  void response(const saltus_point& p, const Constraint& contact, std::vector<double>& result);

 private:
  template <class IsUpper>
  saltus_point corner(const saltus_point& p, IsUpper is_upper);
  bool is_additive(const saltus_point& p);
  void find_directions(const saltus_point& p);
  void interpolate_corners(const saltus_point& p);
  void remove_first_order_part(const saltus_point& p, Constraint& constraint);
  void outward_rates(const saltus_point& p, double dt, const double* dx, double* rates);
  void normalise_contact(size_t k);
  void linearise(const saltus_point& p);
  void solve_for_free(const double* right, std::vector<double>& solution);
  void find_weights(const saltus_point& p);
  double residual(size_t k) const;
  double row_size(size_t k) const;
  void displacement(const saltus_point& p, const Constraint& constraint, std::vector<double>& result);
  void offsets(const saltus_point& p, std::vector<double>& result);

  Evaluator& evaluator_;
  Scales& scales_;
  LieDerivatives& lie_;
  std::vector<Constraint> constraints_;
  std::vector<size_t> first_order_, second_order_;  // guards
  std::vector<size_t> switches_;                    // the constraints that are not contacts
  bool coupled_ = false;
  // With every weight at 0: the flow, and how fast each guard leaves. Then what each weight adds to that.
  std::vector<double> f_, rates_, matrix_;
  Trial trial_, pushed_;
  std::vector<double> x_, y_, z_, scratch_, block_, right_, solution_;
  std::vector<int32_t> modes_;
};

// a + b, or 0 if that is all that is left of their cancellation.
inline double cancelling_sum(double a, double b) {
  return std::abs(a + b) <= tolerance::cancellation * std::abs(a) ? 0 : a + b;
}

inline double largest_magnitude(std::span<const double> v) {
  double size = 0;
  for (const double value : v) size = std::max(size, std::abs(value));
  return size;
}

}  // namespace saltus::engine
