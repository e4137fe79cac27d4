// The part of ConstrainedFlow that moves a state back to its surfaces. It moves only as the constraints' own
// forces could, so it conserves what they conserve, and for a contact it is a plastic impact.
#include "engine/contacts/constrained_flow.hpp"
#include "engine/contacts/linear.hpp"

namespace saltus::engine {

// How a force of second order moves the state: the flow's Jacobian times its direction.
void ConstrainedFlow::displacement(const saltus_point& p, const Constraint& constraint,
                                   std::vector<double>& result) {
  result.assign(f_.size(), 0);
  const double step = tolerance::small * scales_.reach(p.x, constraint.direction.data());
  if (!std::isfinite(step)) return;
  saltus_point q = p;
  q.x = x_.data();
  for (const double sign : {1.0, -1.0}) {
    for (size_t i = 0; i < x_.size(); ++i) x_[i] = p.x[i] + sign * step * constraint.direction[i];
    evaluator_.flow(q, scratch_.data());
    for (size_t i = 0; i < x_.size(); ++i) result[i] += sign * scratch_[i] / (2 * step);
  }
}

// For each constraint: its guard or the guard's rate, whichever its direction acts on, measured outwards.
void ConstrainedFlow::offsets(const saltus_point& p, std::vector<double>& result) {
  result.resize(constraints_.size());
  for (const bool second : {false, true}) {
    if ((second ? second_order_ : first_order_).empty()) continue;
    second ? lie_.along_flow(p, second_order_, z_.data()) : evaluator_.guards(p, z_.data());
    for (size_t k = 0; k < constraints_.size(); ++k)
      if (constraints_[k].second_order == second)
        result[k] = -constraints_[k].inward * z_[constraints_[k].guard];
  }
}

void ConstrainedFlow::project(const saltus_point& p, double* x) {
  const auto move = [&](auto direction_of) {
    solve_in_place(block_, right_, lie_.slack());
    for (size_t i = 0; i < f_.size(); ++i) {
      double change = 0;
      for (size_t k = 0; k < right_.size(); ++k) change -= right_[k] * direction_of(k)[i];
      if (std::isfinite(change)) x[i] = cancelling_sum(x[i], change);
    }
  };
  std::vector<double>& gaps = solution_;
  gaps.clear();
  evaluator_.guards(p, z_.data());
  for (const size_t i : second_order_) gaps.push_back(z_[i]);
  offsets(p, right_);
  if (largest_magnitude(gaps) == 0 && largest_magnitude(right_) == 0) return;
  linearise(p);
  if (largest_magnitude(gaps) > 0) {
    std::vector<std::vector<double>> moves;
    block_.clear();
    for (const Constraint& c : constraints_) {
      if (!c.second_order) continue;
      displacement(p, c, moves.emplace_back());
      lie_.first(p, 0, moves.back().data(), second_order_, z_.data());
      for (const size_t i : second_order_) block_.push_back(z_[i]);
    }
    right_ = gaps;
    move([&](size_t k) { return moves[k].data(); });
    offsets(p, right_);
  }
  block_ = matrix_;
  move([&](size_t k) { return constraints_[k].direction.data(); });
}

std::optional<size_t> ConstrainedFlow::strayed(const saltus_point& p, double duration) {
  linearise(p);
  offsets(p, right_);
  for (size_t k = 0; k < constraints_.size(); ++k)
    if (std::abs(right_[k]) > tolerance::loose_hold * lie_.slack() * row_size(k) * duration)
      return constraints_[k].guard;
  return std::nullopt;
}

}  // namespace saltus::engine
