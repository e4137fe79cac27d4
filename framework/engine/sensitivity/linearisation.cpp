#include "engine/sensitivity/linearisation.hpp"

namespace saltus::engine {
namespace {

// The noise of a central difference, with a margin: of a function that is exact to rounding, and of a flow
// whose weights are themselves differences.
constexpr double difference_error = 1e-9, nested_difference_error = 1e-6;
// A second difference above this share of the first shows a step that is too long, or a kink.
constexpr double curved = 1e-4, kinked = 1e-2;
constexpr double step_shrink = 31;
constexpr int most_shrinks = 3;

}  // namespace

Linearisation::Linearisation(const Variation& variation, Replica& base, const Settings& settings,
                             Scales& scales, const State& state)
    : variation_(variation),
      base_(base),
      horizon_(settings.horizon),
      scales_(scales),
      x_(state.x),
      z_(state.guards.size()),
      result_(x_),
      modes_(state.modes) {
  const size_t longest = std::max({x_.size(), z_.size(), base.system.layout.output_size()});
  own_ = first_ = second_ = std::vector<double>(longest);
  for (const Variation::Neighbour& neighbour : variation.neighbours)
    neighbours_.emplace_back(*neighbour.system, settings, scales, state);
}

double Linearisation::flow_error() const {
  const std::vector<Constraint>& held = base_.constrained.constraints();
  if (held.empty())
    return is_exact(&saltus_variation::flow) ||
                   (neighbours_.empty() && base_.system.derivatives.flow != nullptr)
               ? 0
               : difference_error;
  const bool nested =
      !base_.lie.are_exact() ||
      std::any_of(held.begin(), held.end(), [](const Constraint& c) { return c.second_order; });
  return nested ? nested_difference_error : difference_error;
}

void Linearisation::follow_constraints(const saltus_point& p) {
  for (Replica& neighbour : neighbours_) neighbour.constrained.impose(p, base_.constrained.constraints());
}

// The slope at 0 of the parabola through the three values.
double Linearisation::combine(double own, double first, double second) const {
  const double a = variation_.neighbours[0].offset, b = variation_.neighbours[1].offset;
  return ((first - own) * (b / a) - (second - own) * (a / b)) / (b - a);
}

bool Linearisation::has_kink(double own, double first, double second, double size) const {
  const double step = std::abs(variation_.neighbours[0].offset);
  const double a = (first - own) / variation_.neighbours[0].offset,
               b = (second - own) / variation_.neighbours[1].offset;
  return std::abs(a - b) * step >
         kinked * std::abs(a + b) * step + tolerance::small * difference_step * (size + std::abs(own));
}

template <class Value>
double Linearisation::of_scalar(double own, Value value) const {
  if (neighbours_.empty() || !std::isfinite(own)) return 0;
  const double first = value(variation_.neighbours[0]), second = value(variation_.neighbours[1]);
  if (!std::isfinite(first + second) || has_kink(own, first, second, 0))
    throw NoDerivative{"the scheduled times change their order"};
  return combine(own, first, second);
}

saltus_point Linearisation::moved(const saltus_point& p, double step, double dt, const double* dx) {
  for (size_t i = 0; i < x_.size(); ++i) x_[i] = p.x[i] + step * dx[i];
  saltus_point q = p;
  q.t += step * dt;
  q.x = x_.data();
  return q;
}

// It leaves the function at p in own_, and on either side in first_ and second_.
template <class Function>
void Linearisation::in_state(const saltus_point& p, double dt, const double* dx, std::span<double> out,
                             Function function) {
  const double reach = std::min(scales_.reach(p.x, dx), dt == 0 ? forever : scales_.time() / std::abs(dt));
  function(base_, p, own_.data());
  if (!std::isfinite(reach)) {
    first_ = second_ = own_;
    return std::fill(out.begin(), out.end(), 0);
  }
  double step = 10 * reach * std::max(difference_step, 100 * flow_error());
  for (int shrinks = 0;; ++shrinks, step /= step_shrink) {
    function(base_, moved(p, step, dt, dx), first_.data());
    function(base_, moved(p, -step, dt, dx), second_.data());
    double slope = 0, curvature = 0;
    for (size_t i = 0; i < out.size(); ++i) {
      out[i] = (first_[i] - second_[i]) / (2 * step);
      slope += std::abs(first_[i] - second_[i]) + std::abs(own_[i]) * difference_step * tolerance::small;
      curvature += std::abs(first_[i] + second_[i] - 2 * own_[i]);
    }
    if (curvature <= std::max(curved, 1e4 * flow_error()) * slope || shrinks == most_shrinks) return;
  }
}

template <class Function>
void Linearisation::add_in_quantity(const saltus_point& p, std::span<double> out, Function function) {
  if (neighbours_.empty()) return;
  function(neighbours_.front(), p, first_.data());
  function(neighbours_.back(), p, second_.data());
  for (size_t i = 0; i < out.size(); ++i) out[i] += combine(own_[i], first_[i], second_[i]);
}

void Linearisation::check_flow(const saltus_point& p, const double* f) {
  if (neighbours_.empty()) return;
  neighbours_.front().constrained.flow(p, first_.data());
  neighbours_.back().constrained.flow(p, second_.data());
  for (size_t i = 0; i < base_.evaluator.visible; ++i)
    if (has_kink(f[i], first_[i], second_[i], 0) &&
        has_kink(f[i], first_[i], second_[i], scales_.size(i, p.x[i]) / scales_.time()))
      throw NoDerivative{"the flow of '" + element_name(base_.system.layout.states, i) +
                         "' is not smooth in this quantity"};
}

double Linearisation::start(const saltus_point& p, double* dx) {
  const System& system = base_.system;
  const size_t count = system.initial_state.size();
  if (!variation_.direction.empty()) {
    std::copy(variation_.direction.begin(), variation_.direction.end(), dx);
  } else if (is_exact(&saltus_variation::start)) {
    variation_.exact->check(variation_.exact->variation.start(variation_.exact->self, p.t, dx));
  } else {
    const System &first = neighbours_.front().system, &second = neighbours_.back().system;
    for (size_t i = 0; i < count; ++i) {
      if (has_kink(p.x[i], first.initial_state[i], second.initial_state[i], scales_.size(i, p.x[i])))
        throw NoDerivative{"the initial state is not smooth in this quantity"};
      dx[i] = combine(p.x[i], first.initial_state[i], second.initial_state[i]);
    }
  }
  const double dt = of_scalar(p.t, [](const Variation::Neighbour& other) { return other.horizon.start; });
  for (const Variation::Neighbour& neighbour : variation_.neighbours) {
    const System& other = *neighbour.system;
    saltus_point q = moved(p, neighbour.offset, dt, dx);
    q.t = neighbour.horizon.start;
    if (other.memory.begin != nullptr) other.check(other.memory.begin(other.self, &q));
  }
  return dt;
}

double Linearisation::end_time() const {
  return of_scalar(horizon_.time, [](const Variation::Neighbour& other) { return other.horizon.time; });
}

double Linearisation::scheduled_time(size_t jump, double t) const {
  const std::vector<double>& times = base_.system.layout.jumps[jump].times;
  const auto times_of = [&](const Variation::Neighbour& other) -> const std::vector<double>& {
    return other.system->layout.jumps[jump].times;
  };
  if (base_.system.layout.jumps[jump].trigger == SALTUS_EVERY) {
    const double ticks = std::round((t - horizon_.start) / times[0]);
    return of_scalar(horizon_.start, [](const Variation::Neighbour& other) { return other.horizon.start; }) +
           ticks * of_scalar(times[0], [&](const Variation::Neighbour& other) { return times_of(other)[0]; });
  }
  const auto is_now = [&](double time) { return std::abs(time - t) <= tolerance::least_gap * std::abs(t); };
  if (const auto now = std::find_if(times.begin(), times.end(), is_now); now != times.end())
    return of_scalar(*now, [&](const Variation::Neighbour& other) {
      return times_of(other)[static_cast<size_t>(now - times.begin())];
    });
  return of_scalar(t, [&](const Variation::Neighbour& other) {
    const System& system = *other.system;
    int pending = 0;
    double time = 0;
    if (system.memory.next_time != nullptr)
      system.check(system.memory.next_time(system.self, jump, &pending, &time));
    return pending != 0 ? time : forever;
  });
}

void Linearisation::flow(const saltus_point& p, const double* dx, double* df) {
  const System& system = base_.system;
  const bool is_free = !base_.constrained.is_constrained();
  const auto function = [](Replica& replica, const saltus_point& q, double* f) {
    replica.constrained.flow(q, f);
  };
  const std::span out(df, x_.size());
  df[0] = 0;  // for a system with no states
  if (is_free && is_exact(&saltus_variation::flow))
    return variation_.exact->check(variation_.exact->variation.flow(variation_.exact->self, &p, 0, dx, df));
  if (is_free && system.derivatives.flow != nullptr) {
    system.check(system.derivatives.flow(system.self, &p, 0, dx, df));
    if (!neighbours_.empty()) function(base_, p, own_.data());
  } else {
    in_state(p, 0, dx, out, function);
  }
  add_in_quantity(p, out, function);
}

void Linearisation::outputs(const saltus_point& p, double dt, const double* dx, double* dy) {
  if (!base_.constrained.is_constrained() && is_exact(&saltus_variation::outputs))
    return variation_.exact->check(
        variation_.exact->variation.outputs(variation_.exact->self, &p, dt, dx, dy));
  const auto function = [](Replica& replica, const saltus_point& q, double* y) {
    replica.constrained.outputs(q, y);
  };
  const std::span out(dy, base_.system.layout.output_size());
  in_state(p, dt, dx, out, function);
  add_in_quantity(p, out, function);
}

double Linearisation::watched(Watched what, size_t guard, const saltus_point& p, double dt, const double* dx,
                              bool held_still) {
  if (what == Watched::value && !held_still && is_exact(&saltus_variation::guards)) {
    variation_.exact->check(
        variation_.exact->variation.guards(variation_.exact->self, &p, dt, dx, z_.data()));
    return z_[guard];
  }
  const auto function = [&](Replica& replica, const saltus_point& q, double* value) {
    if (what == Watched::value) replica.evaluator.guards(q, z_.data());
    if (what == Watched::margin) replica.constrained.margins(q, z_.data());
    if (what == Watched::rate) replica.lie.along_flow(q, {&guard, 1}, z_.data());
    *value = z_[guard];
  };
  double change = 0;
  if (what == Watched::value) {
    // A direction of any length is a move of that many time scales.
    const double unit = dt == 0 ? 1 : dt;
    for (size_t i = 0; i < x_.size(); ++i) result_[i] = dx[i] / unit;
    base_.lie.first(p, dt / unit, result_.data(), {&guard, 1}, z_.data());
    change = unit * z_[guard];
    if (!held_still) function(base_, p, own_.data());
  } else {
    in_state(p, dt, dx, {&change, 1}, function);
  }
  if (!held_still) add_in_quantity(p, {&change, 1}, function);
  return change;
}

void Linearisation::jump(size_t k, const saltus_point& p, const double* after, double dt,
                         std::vector<double>& dx) {
  const auto function = [&](Replica& replica, const saltus_point& q, double* x) {
    const System& system = replica.system;
    std::copy_n(q.x, x_.size(), x);
    std::copy_n(q.modes, modes_.size(), modes_.begin());
    if (system.memory.take != nullptr)
      system.check(system.memory.take(system.self, k, &q, x, modes_.data()));
    else
      system.jump(k, q, x, modes_.data());
  };
  const auto require_smooth = [&](auto is_kinked) {
    for (size_t i = 0; i < base_.evaluator.visible; ++i)
      if (is_kinked(i, scales_.size(i, after[i])))
        throw NoDerivative{"its reset of '" + element_name(base_.system.layout.states, i) +
                           "' is not smooth"};
  };
  const auto in_quantity = [&](size_t i, double size) {
    return has_kink(after[i], first_[i], second_[i], size);
  };

  if (base_.system.memory.take != nullptr) {
    // Each neighbour takes the jump where its own run would, and so remembers its own times and samples.
    function(neighbours_.front(), moved(p, variation_.neighbours[0].offset, dt, dx.data()), first_.data());
    function(neighbours_.back(), moved(p, variation_.neighbours[1].offset, dt, dx.data()), second_.data());
    require_smooth(in_quantity);
    for (size_t i = 0; i < dx.size(); ++i) result_[i] = combine(after[i], first_[i], second_[i]);
  } else if (is_exact(&saltus_variation::jump)) {
    const System& exact = *variation_.exact;
    result_ = dx;
    exact.check(exact.variation.jump(exact.self, k, &p, dt, dx.data(), result_.data()));
  } else {
    in_state(p, dt, dx.data(), result_, function);
    // The step has shrunk as far as it can if the reset has a kink or a step here.
    require_smooth([&](size_t i, double size) {
      return std::abs(first_[i] + second_[i] - 2 * own_[i]) >
             kinked * std::abs(first_[i] - second_[i]) + tolerance::least_gap * size;
    });
    add_in_quantity(p, result_, function);
    if (!neighbours_.empty()) require_smooth(in_quantity);
  }
  dx = result_;
}

}  // namespace saltus::engine
