#include "engine/contacts/constrained_flow.hpp"

#include "engine/contacts/complementarity.hpp"
#include "engine/contacts/linear.hpp"

namespace saltus::engine {
namespace {

// Coupled switches cost a flow for each combination of their sides, and Newton's method for the weights.
constexpr size_t most_coupled = 6;
constexpr int most_newton_steps = 20;

}  // namespace

ConstrainedFlow::ConstrainedFlow(Evaluator& evaluator, Scales& scales, LieDerivatives& lie,
                                 const State& state)
    : evaluator_(evaluator),
      scales_(scales),
      lie_(lie),
      f_(state.x.size()),
      trial_(state),
      pushed_(state),
      x_(f_),
      z_(state.guards.size()),
      scratch_(f_),
      modes_(state.modes) {}

// p with each switch on its upper or its lower side. It is valid until the next call.
template <class IsUpper>
saltus_point ConstrainedFlow::corner(const saltus_point& p, IsUpper is_upper) {
  trial_ = p;
  for (const bool upper : {false, true})
    for (size_t s = 0; s < switches_.size(); ++s)
      if (is_upper(s) == upper)
        (upper ? constraints_[switches_[s]].upper : constraints_[switches_[s]].lower).apply_to(trial_);
  return trial_.point();
}

void ConstrainedFlow::impose(const saltus_point& p, std::vector<Constraint> constraints) {
  constraints_ = std::move(constraints);
  first_order_.clear();
  second_order_.clear();
  switches_.clear();
  for (size_t k = 0; k < constraints_.size(); ++k) {
    Constraint& c = constraints_[k];
    c.direction.resize(f_.size());
    (c.second_order ? second_order_ : first_order_).push_back(c.guard);
    if (!c.is_contact()) switches_.push_back(k);
  }
  rates_.resize(constraints_.size());
  matrix_.resize(constraints_.size() * constraints_.size());
  coupled_ = false;
  coupled_ = switches_.size() > 1 && !is_additive(p);
}

bool ConstrainedFlow::is_additive(const saltus_point& p) {
  find_directions(p);
  evaluator_.flow(corner(p, [](size_t) { return true; }), scratch_.data());
  for (size_t i = 0; i < f_.size(); ++i) {
    double excess = scratch_[i] - f_[i], size = 0, rounding = tolerance::cancellation * std::abs(f_[i]);
    for (const size_t k : switches_) {
      excess -= constraints_[k].direction[i];
      size += std::abs(constraints_[k].direction[i]);
    }
    // A continuous term, such as abs(u) * sign(v), leaves an excess as small as the drift of u.
    rounding += tolerance::negligible * tolerance::small * scales_.size(i, p.x[i]) / scales_.time();
    if (std::abs(excess) > tolerance::negligible * size + rounding) return false;
  }
  return true;
}

void ConstrainedFlow::response(const saltus_point& p, const Constraint& contact,
                               std::vector<double>& result) {
  result.assign(f_.size(), 0);
  for (const double pushes : {2.0, 1.0}) {
    pushed_ = p;
    contact.lower.apply_to(pushed_);
    for (size_t i = 0; i < x_.size(); ++i) x_[i] = pushed_.x[i] += pushes * contact.push[i];
    modes_ = pushed_.modes;
    evaluator_.system.jump(contact.jump, pushed_.point(), x_.data(), modes_.data());
    for (size_t i = 0; i < x_.size(); ++i)
      result[i] = pushes == 2 ? x_[i] - pushed_.x[i] : cancelling_sum(result[i], pushed_.x[i] - x_[i]);
  }
}

// The flow is multilinear in the weights, and f_ and the directions become its tangent plane at the present
// ones.
void ConstrainedFlow::interpolate_corners(const saltus_point& p) {
  std::fill(f_.begin(), f_.end(), 0);
  for (const size_t k : switches_) constraints_[k].direction.assign(f_.size(), 0);
  for (size_t mask = 0; mask < size_t{1} << switches_.size(); ++mask) {
    const auto is_upper = [&](size_t s) { return (mask >> s & 1) != 0; };
    const auto share_without = [&](size_t left_out) {
      double share = 1;
      for (size_t s = 0; s < switches_.size(); ++s)
        if (s != left_out)
          share *= is_upper(s) ? constraints_[switches_[s]].weight : 1 - constraints_[switches_[s]].weight;
      return share;
    };
    evaluator_.flow(corner(p, is_upper), scratch_.data());
    double share = share_without(switches_.size());
    for (size_t s = 0; s < switches_.size(); ++s) {
      Constraint& c = constraints_[switches_[s]];
      const double slope = (is_upper(s) ? 1 : -1) * share_without(s);
      for (size_t i = 0; i < f_.size(); ++i) c.direction[i] += slope * scratch_[i];
      share -= c.weight * slope;
    }
    for (size_t i = 0; i < f_.size(); ++i) f_[i] += share * scratch_[i];
  }
}

void ConstrainedFlow::find_directions(const saltus_point& p) {
  for (Constraint& c : constraints_)
    if (c.is_contact()) response(p, c, c.direction);
  if (coupled_ && switches_.size() <= most_coupled) return interpolate_corners(p);
  evaluator_.flow(corner(p, [](size_t) { return false; }), f_.data());
  for (size_t s = 0; s < switches_.size(); ++s) {
    std::vector<double>& direction = constraints_[switches_[s]].direction;
    evaluator_.flow(corner(p, [&](size_t other) { return other == s; }), direction.data());
    for (size_t i = 0; i < f_.size(); ++i) direction[i] -= f_[i];
  }
}

// On a surface of second order both branches give the guard the same rate. A term such as sqrt(abs(x)) *
// sign(x) magnifies the solver's error into a difference, which would carry the state away.
void ConstrainedFlow::remove_first_order_part(const saltus_point& p, Constraint& c) {
  const auto rate = [&](double dt, const std::vector<double>& dx) {
    lie_.first(p, dt, dx.data(), {&c.guard, 1}, z_.data());
    return z_[c.guard];
  };
  lie_.along_flow(p, {&c.guard, 1}, z_.data());
  const double own = z_[c.guard], in_flow = rate(1, f_) - own, in_direction = rate(0, c.direction);
  if (in_flow == 0 && in_direction == 0) return;
  displacement(p, c, y_);
  const double gain = rate(0, y_);
  if (!std::isnormal(gain)) return;
  for (size_t i = 0; i < f_.size(); ++i) {
    f_[i] -= y_[i] * (in_flow / gain);
    c.direction[i] -= y_[i] * (in_direction / gain);
  }
}

// For each constraint: the rate or the acceleration of its guard, away from its inward side.
void ConstrainedFlow::outward_rates(const saltus_point& p, double dt, const double* dx, double* rates) {
  for (const bool second : {false, true}) {
    const std::vector<size_t>& guards = second ? second_order_ : first_order_;
    if (guards.empty()) continue;
    second ? lie_.second(p, dt, dx, guards, z_.data()) : lie_.first(p, dt, dx, guards, z_.data());
    for (size_t k = 0; k < constraints_.size(); ++k)
      if (constraints_[k].second_order == second)
        rates[k] = -constraints_[k].inward * z_[constraints_[k].guard];
  }
}

// A weight of 1 is about the force on the states that the contact moves, so that slack means the same for
// all.
void ConstrainedFlow::normalise_contact(size_t k) {
  Constraint& c = constraints_[k];
  const std::span column(&matrix_[k * constraints_.size()], constraints_.size());
  if (c.gain == 0) {
    double force = 0;
    for (size_t i = 0; i < f_.size(); ++i)
      if (c.direction[i] != 0) force = std::max(force, std::abs(f_[i]));
    c.gain = std::abs(column[k]) * std::max(force / largest_magnitude(c.direction), 1 / scales_.time());
  }
  const double factor = c.gain / column[k];
  for (double& entry : column) entry *= factor;
  for (double& entry : c.direction) entry *= factor;
}

void ConstrainedFlow::linearise(const saltus_point& p) {
  find_directions(p);
  for (const size_t k : switches_)
    if (constraints_[k].second_order) remove_first_order_part(p, constraints_[k]);
  outward_rates(p, 1, f_.data(), rates_.data());
  for (size_t k = 0; k < constraints_.size(); ++k) {
    outward_rates(p, 0, constraints_[k].direction.data(), &matrix_[k * constraints_.size()]);
    if (constraints_[k].is_contact()) normalise_contact(k);
  }
}

double ConstrainedFlow::row_size(size_t k) const {
  double size = 0;
  for (size_t other = 0; other < constraints_.size(); ++other)
    size += std::abs(matrix_[other * constraints_.size() + k]);
  return size;
}

// How fast a guard leaves under the present weights, as a share of what they could do to it.
double ConstrainedFlow::residual(size_t k) const {
  double rate = rates_[k];
  for (size_t other = 0; other < constraints_.size(); ++other)
    rate += matrix_[other * constraints_.size() + k] * constraints_[other].weight;
  return rate == 0 ? 0 : rate / row_size(k);
}

bool ConstrainedFlow::choose_weights(const saltus_point& p) {
  std::vector<Weight> weights(constraints_.size());
  for (int step = 0; step < most_newton_steps; ++step) {
    linearise(p);
    for (size_t k = 0; k < weights.size(); ++k)
      weights[k] = {!constraints_[k].is_contact(), constraints_[k].weight};
    if (!solve_complementarity(matrix_, rates_, lie_.slack() / 8, weights)) return false;
    double change = 0;
    for (size_t k = 0; k < weights.size(); ++k) {
      change = std::max(change, std::abs(weights[k].value - constraints_[k].weight));
      constraints_[k].weight = weights[k].value;
      constraints_[k].is_free = weights[k].is_free;
    }
    if (!coupled_ || change <= tolerance::cancellation) break;
  }
  return true;
}

bool ConstrainedFlow::holds(size_t k) const {
  return constraints_[k].is_free || std::abs(residual(k)) <= lie_.slack() / 2;
}

// The free weights that cancel these outward rates on their own guards. The others get 0.
void ConstrainedFlow::solve_for_free(const double* right, std::vector<double>& solution) {
  const size_t count = constraints_.size();
  block_.clear();
  right_.clear();
  for (size_t k = 0; k < count; ++k) {
    if (!constraints_[k].is_free) continue;
    right_.push_back(-right[k]);
    for (size_t i = 0; i < count; ++i)
      if (constraints_[i].is_free) block_.push_back(matrix_[k * count + i]);
  }
  solve_in_place(block_, right_, epsilon);
  solution.resize(count);
  for (size_t k = 0, next = 0; k < count; ++k) solution[k] = constraints_[k].is_free ? right_[next++] : 0;
}

std::vector<size_t> ConstrainedFlow::ambiguous() {
  const size_t count = constraints_.size();
  for (size_t k = 0; k < count; ++k) {
    if (constraints_[k].is_free) continue;
    // Raising this weight, with the free ones making up for it, must move its guard or else move nothing.
    solve_for_free(&matrix_[k * count], solution_);
    solution_[k] = 1;
    const auto cancels = [&](auto term) {
      double sum = 0, size = 0;
      for (size_t other = 0; other < count; ++other) {
        sum += solution_[other] * term(other);
        size += std::abs(term(other));
      }
      return std::abs(sum) <= tolerance::negligible * size;
    };
    if (!cancels([&](size_t other) { return matrix_[other * count + k]; })) continue;
    for (size_t i = 0; i < evaluator_.visible; ++i) {
      if (cancels([&](size_t other) { return constraints_[other].direction[i]; })) continue;
      std::vector<size_t> guards;
      for (size_t other = 0; other < count; ++other)
        if (std::abs(solution_[other]) > tolerance::negligible) guards.push_back(constraints_[other].guard);
      return guards;
    }
  }
  return {};
}

void ConstrainedFlow::find_weights(const saltus_point& p) {
  const size_t count = constraints_.size();
  for (int step = 0; step < most_newton_steps; ++step) {
    linearise(p);
    y_ = rates_;
    for (size_t k = 0; k < count; ++k)
      if (!constraints_[k].is_free)
        for (size_t i = 0; i < count; ++i) y_[i] += matrix_[k * count + i] * constraints_[k].weight;
    solve_for_free(y_.data(), solution_);
    double change = 0;
    for (size_t k = 0; k < count; ++k) {
      Constraint& c = constraints_[k];
      if (!c.is_free) continue;
      change = std::max(change, std::abs(solution_[k] - c.weight));
      // Newton's method starts from the last weights, so a trial point must not leave them undefined.
      c.weight = coupled_ && !std::isfinite(solution_[k]) ? 0.5 : solution_[k];
    }
    if (!coupled_ || !(change > tolerance::cancellation)) return;
  }
}

void ConstrainedFlow::flow(const saltus_point& p, double* dx) {
  if (!is_constrained()) return evaluator_.flow(p, dx);
  find_weights(p);
  for (size_t i = 0; i < f_.size(); ++i) {
    double sum = f_[i], size = std::abs(f_[i]);
    for (const Constraint& c : constraints_) {
      sum += c.weight * c.direction[i];
      size = std::max(size, std::abs(c.weight * c.direction[i]));
    }
    dx[i] = std::abs(sum) <= std::max(tolerance::cancellation * size, noise(i)) ? 0 : sum;
  }
}

double ConstrainedFlow::noise(size_t i) const {
  double force = 0;
  if (!lie_.are_exact() && !second_order_.empty())
    for (const Constraint& c : constraints_) force += std::abs(c.weight * c.direction[i]);
  return tolerance::loose_hold * lie_.slack() * force;
}

void ConstrainedFlow::margins(const saltus_point& p, double* z) {
  find_weights(p);
  const double slack = lie_.slack();
  for (size_t k = 0; k < constraints_.size(); ++k) {
    const Constraint& c = constraints_[k];
    double margin = !c.is_free ? slack - std::abs(residual(k))
                               : (c.weight + slack) * (c.is_contact() ? 1 : 1 + slack - c.weight);
    // The branches were made for the signs that their own guards had.
    for (const Branch* branch : {&c.lower, &c.upper}) {
      if (branch->own_guards.empty()) continue;
      branch->apply_to(trial_ = p);
      evaluator_.guards(trial_.point(), z_.data());
      for (const auto& [i, value] : branch->own_guards)
        margin = std::min(margin, z_[i] / value + tolerance::rounding);
    }
    z[c.guard] = margin;
  }
}

void ConstrainedFlow::outputs(const saltus_point& p, double* y) {
  const System& system = evaluator_.system;
  if (switches_.empty()) return system.outputs(p, y);
  find_weights(p);
  const size_t count = system.layout.output_size();
  y_.resize(2 * count);
  system.outputs(corner(p, [](size_t) { return false; }), y_.data());
  std::copy_n(y_.begin(), count, y);
  for (size_t s = 0; s < switches_.size(); ++s) {
    system.outputs(corner(p, [&](size_t other) { return other == s; }), y_.data() + count);
    for (size_t i = 0; i < count; ++i) y[i] += constraints_[switches_[s]].weight * (y_[count + i] - y_[i]);
  }
}

void ConstrainedFlow::follow_contacts() {
  for (Constraint& c : constraints_) {
    if (!c.is_contact()) continue;
    const double scale = -largest_magnitude(c.push) / largest_magnitude(c.direction);
    if (!std::isfinite(scale)) continue;
    for (size_t i = 0; i < c.push.size(); ++i) c.push[i] = scale * c.direction[i];
  }
}

}  // namespace saltus::engine
