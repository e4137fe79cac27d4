#include "fmu/run.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace saltus::fmu {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();
constexpr double same_time = 16 * epsilon;  // relative; the engine's "one instant"
// Relative; how far past a surface a located event may lie. A bounce as short as this would be lost, so it is
// well below the gap at which the engine takes bounces to have accumulated.
constexpr double overshoot = 256 * epsilon;
constexpr double longest_crossing = 1e-9;  // relative; the most time that is skipped to cross a surface
constexpr int crossing_doublings = 32;     // from below one rounding of the time up to that
constexpr int most_returns = 4;            // more is chatter, which the engine should see and report
constexpr int most_updates = 10'000;       // in one event iteration

double largest(const std::vector<double>& values) {
  double size = 0;
  for (const double value : values) size = std::max(size, std::abs(value));
  return size;
}

std::optional<ExclusiveUse> claim(const Description& description) {
  if (!description.is_once_per_process) return {};
  return std::optional<ExclusiveUse>(std::in_place, description.identifier);
}

}  // namespace

bool has_come(std::optional<double> time, double t) { return time && *time <= t + same_time * std::abs(t); }

Run::Run(const UnitSetup& setup, const GivenValues& given, double start, double tolerance)
    : description_(setup.description),
      given_(given),
      exclusive_use_(claim(description_)),
      unit_(setup),
      t_(start),
      earliest_(start),
      last_step_(start),
      since_(start),
      x_(description_.elements(description_.states)),
      z_(description_.elements(description_.indicators) + description_.unnamed_indicators),
      nominals_(x_.size(), 1) {
  initialise(tolerance);
  iterate_event();
  unit_.get_nominals(nominals_);
  absorb_returns();
}

void Run::initialise(double tolerance) {
  const auto set_constants = [&](auto is_wanted) {
    for (const Constant& constant : given_.constants) {
      if (!is_wanted(constant.variable->causality)) continue;
      if (constant.variable->is_number())
        unit_.set(*constant.variable, constant.numbers.data());
      else
        unit_.set(*constant.variable, constant.texts);
    }
  };
  const auto is_structural = [](const Constant& own) {
    return own.variable->causality == Causality::structural;
  };
  if (std::any_of(given_.constants.begin(), given_.constants.end(), is_structural)) {
    unit_.call("EnterConfigurationMode");
    set_constants([](Causality own) { return own == Causality::structural; });
    unit_.call("ExitConfigurationMode");
  }
  unit_.check_number_of("ContinuousStates", x_.size());
  unit_.check_number_of("EventIndicators", z_.size());
  set_constants([](Causality own) { return own != Causality::structural && own != Causality::input; });
  unit_.enter_initialization_mode(t_, tolerance);
  set_constants([](Causality own) { return own == Causality::input; });
  set_tables(t_, true);
  unit_.call("ExitInitializationMode");
}

void Run::set_tables(double t, bool discrete_too) {
  for (const Table& table : given_.tables) {
    if (!discrete_too && !table.variable->is_continuous) continue;
    std::vector<double> values(table.variable->size);
    table.evaluate(since_, t, values.data());
    unit_.set(*table.variable, values.data());
  }
}

// A unit that has asked to terminate stays at the point where it did.
bool Run::set_point(double t, const double* x) {
  if (requests_.termination) return true;
  t = std::max(t, earliest_);
  if (!unit_.set_point(t, {x, x_.size()})) return false;
  set_tables(t, false);
  return true;
}

void Run::derivatives(double t, const double* x, double* dx) {
  if (requests_.termination)
    std::fill_n(dx, x_.size(), 0.0);
  else if (!set_point(t, x) || !unit_.get_derivatives({dx, x_.size()}))
    std::fill_n(dx, x_.size(), undefined);
}

void Run::indicators(double t, const double* x, double* z) {
  if (!set_point(t, x) || !unit_.get_event_indicators({z, z_.size()})) std::fill_n(z, z_.size(), undefined);
}

void Run::outputs(double t, const double* x, std::span<const Variable* const> variables, double* y) {
  const bool is_valid = variables.empty() || set_point(t, x);
  for (const Variable* variable : variables) {
    if (!is_valid || !unit_.get(*variable, y)) std::fill_n(y, variable->size, undefined);
    y += variable->size;
  }
}

bool Run::has_changed(size_t indicator, double t, const double* x) {
  scratch_.resize(z_.size());
  indicators(t, x, scratch_.data());
  return was_positive(indicator) ? scratch_[indicator] <= 0 : scratch_[indicator] > 0;
}

std::optional<double> Run::next_row() const {
  std::optional<double> first;
  for (const Table& table : given_.tables)
    if (const auto next = std::upper_bound(table.times.begin(), table.times.end(), since_);
        next != table.times.end())
      first = std::min(first.value_or(*next), *next);
  return first;
}

bool Run::input_steps() const {
  const std::optional<double> row = next_row();
  return row && std::any_of(given_.tables.begin(), given_.tables.end(),
                            [&](const Table& own) { return own.steps_at(*row); });
}

bool Run::complete_step(double t, const double* x) {
  if (description_.needs_completed_step && !requests_.termination) {
    if (!set_point(t, x)) throw std::runtime_error("the unit discards a point that the solver has accepted");
    const Requests asked = unit_.completed_integrator_step();
    requests_.event |= asked.event;
    requests_.termination = asked.termination;
    earliest_ = std::max(earliest_, std::exchange(last_step_, t));
  }
  return requests_.event || requests_.termination || (late_ && has_changed(*late_, t, x));
}

// The engine stops on a surface, to rounding, while the unit acts only on what it sees: an indicator that has
// changed. This moves the point along the flow, by the least time that changes the indicator, or any one.
bool Run::cross(std::optional<size_t> indicator, double longest) {
  std::vector<double> slope(x_.size()), middle(x_.size()), x(x_.size()), z(z_.size());
  derivatives(t_, x_.data(), slope.data());
  const auto changes_within = [&](double step) {
    for (size_t i = 0; i < x.size(); ++i) x[i] = x_[i] + step / 2 * slope[i];
    derivatives(t_ + step / 2, x.data(), middle.data());
    for (size_t i = 0; i < x.size(); ++i) x[i] = x_[i] + step * middle[i];
    if (!std::all_of(x.begin(), x.end(), [](double value) { return std::isfinite(value); })) return false;
    indicators(t_ + step, x.data(), z.data());
    for (size_t k = 0; k < z.size(); ++k)
      if (indicator.value_or(k) == k && (was_positive(k) ? z[k] <= 0 : z[k] > 0)) return true;
    return false;
  };
  if (!indicator) {
    const double speed = largest(slope);
    longest = std::min(longest, overshoot * std::max(std::abs(t_), speed > 0 ? largest(x_) / speed : 0));
    if (!changes_within(longest)) return false;
  }
  for (int doublings = crossing_doublings; doublings >= 0; --doublings) {
    if (const double step = std::ldexp(longest, -doublings); changes_within(step)) {
      t_ += step;
      x_ = x;
      return true;
    }
  }
  return false;
}

void Run::enter_event_mode() {
  if (!set_point(t_, x_.data())) throw std::runtime_error("the unit discards the point of its own event");
  unit_.call("EnterEventMode");
  earliest_ = last_step_ = t_;
}

void Run::iterate_event() {
  const bool was_time_event = has_come(requests_.next_time, t_);
  int updates = 0;
  do {
    if (++updates > most_updates)
      throw std::runtime_error("the unit's event iteration has not ended after 10,000 updates");
    requests_ = unit_.update_discrete_states();
  } while (requests_.event && !requests_.termination);
  // Some units go on naming the time that has just come.
  if (requests_.next_time &&
      (!std::isfinite(*requests_.next_time) || (was_time_event && *requests_.next_time <= t_)))
    requests_.next_time.reset();
  unit_.get_states(x_);
  if (requests_.termination) return;
  unit_.call("EnterContinuousTimeMode");
  indicators(t_, x_.data(), z_.data());
}

// An event leaves the state just past a surface. If the new flow carries it straight back, as after a bounce,
// the unit is told of that change too, but it is no jump of its own.
void Run::absorb_returns() {
  for (int returns = 0; returns < most_returns && !z_.empty() && !requests_.termination; ++returns) {
    if (!cross({}, longest_crossing * std::max(1.0, std::abs(t_)))) return;
    enter_event_mode();
    iterate_event();
  }
}

void Run::take_event(double t, const double* x, std::optional<size_t> indicator) {
  const std::optional<double> row = next_row();
  t_ = std::max(t, earliest_);
  x_.assign(x, x + x_.size());
  for (const std::optional<double>& time : {requests_.next_time, row})
    if (has_come(time, t)) t_ = std::max(t_, *time);
  const bool is_seen = !indicator || has_changed(*indicator, t_, x) ||
                       cross(indicator, longest_crossing * std::max(1.0, std::abs(t_)));
  late_ = is_seen ? std::nullopt : indicator;
  enter_event_mode();
  if (has_come(row, t_)) {
    pass_row();
    set_tables(t_, true);
  }
  iterate_event();
  absorb_returns();
}

void Run::terminate() {
  if (!unit_.has_failed()) unit_.call("Terminate");
}

}  // namespace saltus::fmu
