#include "engine/watch.hpp"

#include <algorithm>
#include <utility>

#include "engine/hull.hpp"
#include "engine/shape.hpp"

namespace saltus::engine {
namespace {

// Neither is a simple fraction, so that samples cannot stay in step with a periodic guard.
constexpr double growth = 2.718, cut = 0.4859;

// After this many splits, rounding is a likelier cause than shape.
constexpr int patience = 6;

}  // namespace

Watch::Watch(const System& system, Field& field, State& state, double rtol)
    : x(state.x),
      rtol_(rtol),
      field_(field),
      state_(state),
      bracket_(field, state),
      pulses_(system, field, state),
      x_(state.x),
      z_(state.z),
      probe_(state.z) {
  samples_.reserve(32);
  free_.reserve(32);
  storage_.reserve(8);
}

double* Watch::spare() {
  if (free_.empty()) {
    constexpr size_t batch = 16;
    double* block = storage_.emplace_back(batch * z_.size()).data();
    for (size_t k = 0; k < batch; ++k) free_.push_back(block + k * z_.size());
  }
  double* values = free_.back();
  free_.pop_back();
  return values;
}

void Watch::begin(bool familiar) {
  for (const Sample& sample : samples_) free_.push_back(sample.z);
  samples_.assign(1, {0, spare()});
  std::copy(state_.z.begin(), state_.z.end(), samples_[0].z);
  cursor_ = 0;
  doubts_ = 0;
  wall_ = forever;
  if (!familiar) reach_ = 0;
  note_peaks();
}

void Watch::note_peaks() {
  for (size_t i = 0; i < field_.guard_count; ++i) {
    const double size = std::abs(z()[i]);
    if (z()[i] != inactive && size < 1e300) state_.surfaces[i].peak = std::max(state_.surfaces[i].peak, size);
  }
}

// Where a guard leaves at no speed, the interpolant's error sets its sign at first. So its band takes in a
// share of the first step as large as the tolerance.
bool Watch::widen_tangents(const solvers::Stepper& step) {
  const auto is_tangent = [](const Surface& s) { return s.tangent && s.on(); };
  if (std::none_of(state_.surfaces.begin(), state_.surfaces.end(), is_tangent)) return false;
  bool widened = false;
  for (size_t i = 0; i < x_.size(); ++i) x_[i] = state_.x[i] + rtol_ * (step.end()[i] - state_.x[i]);
  field_.guards(field_.point(0, x_.data()), z_.data());
  for (size_t i = 0; i < field_.guard_count; ++i) {
    Surface& surface = state_.surfaces[i];
    const double error = std::abs(z_[i] - z()[i]);
    if (!is_tangent(surface) || !(error > 0)) continue;
    surface.band = std::max(surface.band, error);
    widened = true;
  }
  return widened;
}

// If a guard is undefined there, the sample goes to the last point at which none is, and later ones are
// dropped.
void Watch::add(solvers::Stepper& step, double tau) {
  double* values = spare();
  if (tau != step.to) step.interpolate(tau, x_.data());
  field_.watch(tau, tau == step.to ? step.end() : x_.data(), values);
  size_t place = samples_.size();
  while (samples_[place - 1].tau > tau) --place;
  if (std::any_of(values, values + field_.watched(), [](double value) { return std::isnan(value); })) {
    const Sample before = samples_[place - 1];
    bracket_.close(step, before.tau, before.z, tau, values, true);
    for (; samples_.size() > place; samples_.pop_back()) free_.push_back(samples_.back().z);
    tau = wall_ = bracket_.near.tau;
    beyond_wall_ = bracket_.far.tau;
    std::copy(bracket_.near.z.begin(), bracket_.near.z.end(), values);
    if (tau == before.tau) return free_.push_back(values);
  }
  samples_.insert(samples_.begin() + static_cast<ptrdiff_t>(place), {tau, values});
}

void Watch::accept() {
  const double width = samples_[cursor_ + 1].tau - tau();
  // A sample very near the next would magnify rounding in the stencil.
  const bool crowded = cursor_ > 0 && width < 1e-3 * (tau() - samples_[cursor_ - 1].tau);
  if (crowded || cursor_ == Stencil::size - 2) {
    const auto old = samples_.begin() + static_cast<ptrdiff_t>(crowded ? cursor_ : 0);
    free_.push_back(old->z);
    samples_.erase(old);
  } else {
    ++cursor_;
  }
  reach_ = std::max(growth * width, refined_ && !crowded ? 0 : reach_);
  if (!doubted_) doubts_ = 0;
  note_peaks();
  for (size_t i = 0; i < field_.guard_count; ++i) {
    Surface& surface = state_.surfaces[i];
    const double value = z()[i];
    if (surface.on()) surface.band = std::max(surface.band, surface.noise);
    if (state_.signs[i] * value > surface.band) surface.band = Surface::left;
    if (!doubted_ && !surface.on()) surface.noise = 0;  // a measurement holds only where it was made
  }
}

void Watch::move_to(double tau, const std::vector<double>& values) {
  if (cursor_ + 1 == samples_.size() || tau < samples_[cursor_ + 1].tau) {
    if (tau > this->tau())
      samples_.insert(samples_.begin() + static_cast<ptrdiff_t>(cursor_ + 1), {tau, spare()});
  }
  const bool moves = tau > this->tau();
  std::copy(values.begin(), values.end(), samples_[cursor_ + (moves ? 1 : 0)].z);
  const double reach = reach_;
  if (moves) accept();
  reach_ = std::max(reach, reach_);
}

void Watch::measure_noise(solvers::Stepper& step, const Sample& sample) {
  step.interpolate(sample.tau, x_.data());
  const saltus_point p = field_.point(sample.tau, x_.data());
  field_.guards(p, z_.data());
  field_.measure_noise(p, z_.data());
  // The interpolant has rounding of its own, which a second difference over a tiny span shows.
  const double span = 1e-13 * sample.tau;
  if (sample.tau - span < step.from && sample.tau + 2 * span > step.to) return;
  const double towards = sample.tau + 2 * span <= step.to ? span : -span;
  for (const int k : {1, 2}) {
    const double tau = std::max(step.from, sample.tau + k * towards);
    step.interpolate(tau, x_.data());
    field_.guards(field_.point(tau, x_.data()), probe_.data());
    for (size_t i = 0; i < field_.guard_count; ++i) z_[i] += (k == 1 ? -2 : 1) * probe_[i];
  }
  for (size_t i = 0; i < field_.guard_count; ++i)
    state_.surfaces[i].noise = std::max(state_.surfaces[i].noise, 2 * std::abs(z_[i]));
}

bool Watch::is_resolved(const solvers::Stepper& step, bool noise_known) const {
  const Sample a = samples_[cursor_], b = samples_[cursor_ + 1];
  std::array<const double*, Stencil::size> z{a.z, b.z};
  std::optional<Stencil> stencil;
  const auto sampled = [&](size_t i) {
    if (!stencil) {
      std::array<double, Stencil::size> times{a.tau, b.tau};
      for (size_t k = 2, left = cursor_, right = cursor_ + 2; k < z.size(); ++k) {
        const bool behind = right == samples_.size() ||
                            (left > 0 && a.tau - samples_[left - 1].tau < samples_[right].tau - b.tau);
        const Sample& neighbour = samples_[behind ? --left : right++];
        times[k] = neighbour.tau;
        z[k] = neighbour.z;
      }
      stencil.emplace(times);
    }
    return stencil->shape({z[0][i], z[1][i], z[2][i], z[3][i], z[4][i]});
  };
  const auto settles = [&](size_t i, const Shape& shape) {
    const Surface& surface = state_.surfaces[i];
    const double before = clearance(state_, i, a.z[i]), after = clearance(state_, i, b.z[i]);
    const double noise = std::max({surface.band, noise_known ? surface.noise : 0, 0.0});
    // One that ends within its band may have left it and come back.
    return (after > 2 * surface.band && shape.stays_clear(before, after)) ||
           shape.is_monotone(a.z[i], b.z[i]) || shape.sag <= 32 * noise;
  };
  const auto [series, order] = step.guards();
  const auto by_series = [&, series = series, order = order](size_t i) {
    const double* c = series + i * (order + 1);
    double sag = bend(c, order);
    // The polynomial is off by the terms left out, and by rounding.
    const double error = std::abs(c[order]) + 1e-14 * (std::abs(c[0]) + std::abs(c[1]) + sag);
    // Nearer to zero than that, the guard itself may still be accurate.
    if (std::max(std::abs(a.z[i]), std::abs(b.z[i])) < 16 * error && samples_.size() >= Stencil::size)
      return settles(i, sampled(i));
    std::array<double, solvers::highest_order + 1> part;
    if (a.tau != step.from || b.tau != step.to) {
      const double unit = 1 / (step.to - step.from);
      restrict_to(c, order, (a.tau - step.from) * unit, (b.tau - step.from) * unit, part.data());
      sag = bend(c = part.data(), order);
    }
    if (settles(i, {sag + error})) return true;
    const double before = clearance(state_, i, a.z[i]), after = clearance(state_, i, b.z[i]);
    if (state_.signs[i] == 0 || before < 0) return false;
    // Beyond a switch's crossing, a guard need not follow its series.
    const double misfit = std::abs(b.z[i] - solvers::evaluate(c, order, 1));
    const auto changes = sign_changes(c, order, state_.signs[i], before, after, error + misfit);
    // One that is on its surface must be seen to leave it before it crosses.
    const Surface& surface = state_.surfaces[i];
    return changes == 0 ? after > 2 * surface.band : changes == 1 && before > 0 && !surface.on();
  };
  for (size_t i = 0; i < field_.watched(); ++i)
    if (state_.surfaces[i].band != Surface::pinned &&
        !(series != nullptr ? by_series(i) : settles(i, sampled(i))))
      return false;
  return true;
}

// Where to sample next, if the interval ahead of the cursor cannot be trusted yet.
std::optional<double> Watch::doubt(solvers::Stepper& step) {
  const Sample a = samples_[cursor_], b = samples_[cursor_ + 1];
  const double width = b.tau - a.tau, middle = a.tau + cut * width;
  if (width <= 8 * epsilon * std::max(b.tau, epsilon * (step.to - step.from))) return std::nullopt;
  if (step.guards().coefficients == nullptr && samples_.size() < Stencil::size) return middle;
  if (!is_resolved(step, false)) {
    doubted_ = true;
    const bool suspect = ++doubts_ % patience == 0 || noisy_;
    if (suspect) measure_noise(step, a);
    noisy_ = suspect && is_resolved(step, true);
    refined_ = !noisy_;
    if (refined_) return middle;
  }
  return pulses_.find(step, a.tau, a.z, b.tau, b.z);
}

bool Watch::has_crossing(solvers::Stepper& step) {
  const Sample& b = samples_[cursor_ + 1];
  bool found = false, measured = false;
  for (size_t i = 0; i < field_.watched(); ++i) {
    if (!is_past(state_, i, b.z[i])) continue;
    Surface& surface = state_.surfaces[i];
    // A guard's rounding may have grown since its band was set.
    if (surface.on() && !std::exchange(measured, true)) measure_noise(step, b);
    if (surface.on() && std::abs(b.z[i]) <= surface.noise)
      surface.band = 2 * surface.noise;
    else
      found = true;
  }
  return found;
}

Watch::Found Watch::next(solvers::Stepper& step, double window) {
  crossings.clear();
  if (field_.watched() == 0) {
    samples_[0].tau = step.to;
    return Found::nothing;
  }
  widened_ = tau() == 0 && widen_tangents(step);
  while (true) {
    if (cursor_ + 1 == samples_.size()) {
      if (tau() >= wall_) return meet_wall(step, window);
      if (tau() >= step.to) return Found::nothing;
      if (reach_ == 0) reach_ = (step.guards().coefficients != nullptr ? 1 : 1e-4) * (step.to - step.from);
      const double ahead = std::max(reach_, 16 * epsilon * tau());
      refined_ = doubted_ = false;
      add(step, tau() + 1.3 * ahead >= step.to ? step.to : tau() + ahead);
    } else if (const auto inside = doubt(step)) {
      add(step, *inside);
    } else if (has_crossing(step)) {
      return locate(step, window);
    } else {
      accept();
    }
  }
}

}  // namespace saltus::engine
