#include "engine/returns.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace saltus::engine {
namespace {

// A law must hold for this many returns before it ends a run that could still go on.
constexpr uint64_t proof_length = 1 << 16;
// Numbers kept, over all guards, to extrapolate limit states from.
constexpr size_t snapshot_budget = 1 << 20;

}  // namespace

Returns::Returns(const System& system, const Settings& settings, const State& state)
    : system_(system), settings_(settings), state_(state), records_(system.layout.guards.size()) {}

Returns::Trend Returns::visit(size_t guard, double flowed, std::span<const Taken> jumps) {
  if (!records_[guard]) records_[guard] = std::make_unique<Record>();
  Record& record = *records_[guard];
  const Surface& surface = state_.surfaces[guard];
  const bool first = record.visits++ == 0;
  const double gap_before = std::exchange(record.gap, first ? flowed : state_.t - record.last);
  record.last = state_.t;
  record.jumps.assign(jumps.begin(), jumps.end());
  record.longest = std::max(record.longest, record.gap);
  record.highest = std::max(record.highest, surface.peak);
  if (!first) record.gaps.add(record.gap);
  if (record.gaps.run_length() > 1) take_snapshot(record);

  // The next flight is integrated as accurately, for its height, as the highest was.
  const bool stays = surface.on() ? surface.band != Surface::pinned : state_.z[guard] == inactive;
  record.restitution =
      surface.rebounds ? std::min(1.0, std::abs(surface.rate) * record.gap / surface.peak) : 1;
  record.conditioning =
      std::max(1.0, std::max(surface.noise, surface.noise_on_arrival) / (8 * epsilon * record.highest));
  const double height = surface.peak * record.restitution * record.restitution;
  record.zoom = stays && !jumps.empty() && height < 0.01 * record.highest ? 100 * height / record.highest : 1;
  // A guard may be a small difference of large states, whose errors must not swallow the flight.
  const double error = settings_.solver.rtol * surface.noise / epsilon;
  if (surface.rebounds && error > 1e-3 * height) record.zoom = std::min(record.zoom, 1e-3 * height / error);
  if (record.zoom < 1 && std::find(zooming_.begin(), zooming_.end(), guard) == zooming_.end())
    zooming_.push_back(guard);

  // Changes of branch that only accompany jumps pile up when those do.
  const bool accompanies = std::exchange(record.j, state_.j) != state_.j && jumps.empty();
  if (first || accompanies) return Trend::ordinary;
  const double elapsed = state_.t - Time{settings_.horizon.start};
  record.cramped = record.gap <= 1024 * epsilon * elapsed ? record.cramped + 1 : 0;
  // Changes of branch are followed to the tolerance, and jumps to the rounding.
  const double floor = std::max(1e4 * std::max(surface.band, surface.noise_on_arrival),
                                jumps.empty() ? settings_.solver.rtol * record.highest : 0);
  // Two close crossings of a guard that passes through its surface are only a graze.
  const bool turned_back =
      stays && (surface.rebounds || jumps.empty() || (!surface.on() && record.gaps.run_length() > 1));
  // A guard that has ceased to apply must be met again well clear of its rounding, or it would not be
  // crossed.
  const double ratio = surface.on() ? 1 : record.gap / gap_before;
  const double lowest = surface.peak * std::min(1.0, 50 * ratio * ratio);
  if (record.cramped >= (surface.rebounds && record.gap < 1e-6 * record.longest ? 1 : 4) ||
      (turned_back && record.gap < 1e-3 * record.longest && lowest <= floor))
    return Trend::unresolved;
  const uint64_t length = record.gaps.run_length();
  if (length < proof_length || !std::has_single_bit(length) || jumps.empty() ||
      settings_.horizon.jumps != no_jump_limit)
    return Trend::ordinary;
  const auto law = forecast(record, false);
  return law && state_.t + (law->remaining + law->error) < settings_.horizon.time ? Trend::endless
                                                                                  : Trend::ordinary;
}

void Returns::take_snapshot(Record& record) {
  const size_t n = state_.x.size();
  if (record.states.empty()) {
    if (stored_ + 3 * n > snapshot_budget) return;
    stored_ += 3 * n;
    record.states.resize(3 * n);
  }
  if (record.gaps.run_length() == 2) record.snapshots = 0;
  std::copy_n(state_.x.data(), n, &record.states[record.snapshots++ % 3 * n]);
}

void Returns::forget(size_t guard) {
  if (!records_[guard]) return;
  Record& record = *records_[guard];
  record.gaps = {};
  record.visits = record.cramped = 0;
  record.zoom = 1;
}

Returns::Zoom Returns::zoom() {
  Zoom zoom;
  std::erase_if(zooming_, [&](size_t guard) {
    const Record& record = *records_[guard];
    const double left = 16 * record.gap - (state_.t - record.last);
    if (record.zoom == 1 || left <= 0) return true;
    if (record.zoom < zoom.factor) zoom = {record.zoom, left};
    return false;
  });
  return zoom;
}

std::span<const Taken> Returns::jumps_at(size_t guard) const {
  return records_[guard] ? records_[guard]->jumps : std::span<const Taken>{};
}

std::optional<Forecast> Returns::forecast(const Record& record, bool allow_noise) const {
  if (record.jumps.empty()) return std::nullopt;
  auto law = record.gaps.forecast(std::min(0.01, 100 * settings_.solver.rtol), allow_noise);
  if (law && !allow_noise && state_.t - record.last > std::min(1.5 * law->next, law->remaining))
    return std::nullopt;
  return law;
}

std::optional<Zeno> Returns::reached(size_t guard, bool certain) const {
  if (!records_[guard]) return std::nullopt;
  const Record& record = *records_[guard];
  auto law = forecast(record, true);
  const double since = state_.t - record.last;
  if (!certain && !(record.gap < (law ? 1e-3 : 1e-6) * record.longest && since <= 2 * record.gap))
    return std::nullopt;
  // With too few returns for a law, the last rebound bounds what is left.
  if (!law) law = Forecast{0, 2 * record.gap * record.restitution};
  law->error += std::max(0.0, since - law->remaining);
  law->remaining = std::max(law->remaining, since);
  return describe(record, *law);
}

std::optional<Zeno> Returns::foreseen() const {
  std::optional<Zeno> earliest;
  for (const auto& record : records_) {
    const auto law = record ? forecast(*record, false) : std::nullopt;
    if (!law || (earliest && record->last + law->remaining >= earliest->time - earliest->time_error))
      continue;
    earliest = describe(*record, *law);
    earliest->reached = false;
  }
  return earliest;
}

Zeno Returns::describe(const Record& record, const Forecast& forecast) const {
  Zeno zeno;
  zeno.time = record.last + forecast.remaining;
  // The gaps are only as good as the solver's tolerance, and a bounce hands its error on to all later ones.
  const double inherited = forecast.law == Zeno::Law::geometric ? 1 / (1 - forecast.ratio) : 1;
  const double share = std::min(1.0, 100 * settings_.solver.rtol * record.conditioning * inherited);
  zeno.time_error =
      forecast.error + share * (zeno.time - settings_.horizon.start) + epsilon * std::abs(zeno.time);
  zeno.law = forecast.law;
  zeno.ratio = forecast.ratio;
  zeno.exponent = forecast.exponent;
  zeno.state = limit_state(record, forecast);

  // The cycle is made of the guards that return as often, and whose returns shrink too.
  std::vector<const Record*> members;
  for (const auto& other : records_) {
    if (!other || other->jumps.empty()) continue;
    const bool in_step = std::abs(other->last - record.last) <= record.gap && other->gap < other->longest;
    const auto law = in_step ? this->forecast(*other, false) : std::nullopt;
    const bool agrees =
        law ? std::abs(other->last + law->remaining - zeno.time) <= 10 * (zeno.time_error + law->error)
            : other->gap < 1e-3 * other->longest;
    if (other.get() == &record || (in_step && agrees)) members.push_back(other.get());
  }
  std::stable_sort(members.begin(), members.end(), [](auto* a, auto* b) { return a->last - b->last < 0; });
  std::vector<Taken> cycle;
  for (const Record* member : members)
    for (const Taken& taken : member->jumps) {
      if (std::find(cycle.begin(), cycle.end(), taken) != cycle.end()) continue;
      cycle.push_back(taken);
      zeno.cycle.push_back(taken.jump);
      zeno.cycle_modes.push_back(taken.mode);
    }
  return zeno;
}

std::vector<double> Returns::limit_state(const Record& record, const Forecast& forecast) const {
  const size_t n = state_.x.size();
  std::vector<double> limit(system_.initial_state.size(), not_a_number);
  if (record.snapshots < 3) return forecast.remaining <= 1e-3 * record.longest ? state_.x : limit;
  const auto snapshot = [&](uint64_t age) { return &record.states[(record.snapshots - 1 - age) % 3 * n]; };
  for (size_t i = 0; i < limit.size(); ++i) {
    const double x = snapshot(0)[i], step = x - snapshot(1)[i], before = snapshot(1)[i] - snapshot(2)[i];
    if (std::abs(step) <= 1e3 * epsilon * std::abs(x) + settings_.solver.atol)
      limit[i] = std::abs(step) < 0.999 * std::abs(before) ? x + step * (step / (before - step)) : x;
    else if (std::abs(step) < (1 - 1e-9) * std::abs(before))
      limit[i] = x + step * (forecast.law == Zeno::Law::power ? forecast.remaining / record.gap
                                                              : step / (before - step));
  }
  return limit;
}

}  // namespace saltus::engine
