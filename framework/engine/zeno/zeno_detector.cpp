#include "engine/zeno/zeno_detector.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace saltus::engine {
namespace {

// A law must hold for this many returns before it ends a run that could still go on.
constexpr uint64_t proof_length = 1 << 16;
// Numbers kept, over all guards, to extrapolate limit states from.
constexpr size_t snapshot_budget = 1 << 20;
// Tolerances shrink with excursions that have fallen below this share of the highest, for this many gaps.
constexpr double zoom_below = 0.01, zoom_gaps = 16;
// Gaps as short as rounding allows must repeat this often, unless they end a long decline.
constexpr int cramped_returns = 4;

}  // namespace

ZenoDetector::ZenoDetector(const System& system, const Settings& settings, const State& state)
    : system_(system),
      settings_(settings),
      state_(state),
      guards_(state.guards),
      records_(system.layout.guards.size()) {}

ZenoDetector::Trend ZenoDetector::visit(size_t guard, double flowed, std::span<const Taken> jumps) {
  if (!records_[guard]) records_[guard] = std::make_unique<Record>();
  Record& record = *records_[guard];
  record.guard = guard;
  const bool first = record.visits++ == 0;
  const double gap_before = std::exchange(record.gap, first ? flowed : state_.t - record.last);
  record.last = state_.t;
  record.jumps.assign(jumps.begin(), jumps.end());
  record.longest = std::max(record.longest, record.gap);
  record.highest = std::max(record.highest, guards_.peak(guard));
  // Changes of branch that only accompany jumps pile up when those do.
  record.accompanies = std::exchange(record.j, state_.j) != state_.j && jumps.empty();
  if (!first) record.gaps.add(record.gap);
  if (record.gaps.run_length() > 1) take_snapshot(record);
  choose_zoom(record);
  if (first || record.accompanies) return Trend::ordinary;
  if (is_unresolved(record, gap_before)) return Trend::unresolved;
  const uint64_t length = record.gaps.run_length();
  if (length < proof_length || !std::has_single_bit(length) || jumps.empty() ||
      settings_.horizon.jumps != no_jump_limit)
    return Trend::ordinary;
  const auto law = forecast(record, false);
  return law && state_.t + (law->remaining + law->error) < settings_.horizon.time ? Trend::endless
                                                                                  : Trend::ordinary;
}

// The next flight is integrated as accurately, for its height, as the highest was.
void ZenoDetector::choose_zoom(Record& record) {
  const size_t guard = record.guard;
  const double peak = guards_.peak(guard), noise = guards_.noise(guard);
  record.restitution =
      guards_.rebounds(guard) ? std::min(1.0, std::abs(guards_.rate(guard)) * record.gap / peak) : 1;
  record.conditioning =
      std::max(1.0, std::max(noise, record.noise_on_arrival) / (tolerance::rounding * record.highest));
  const double height = peak * record.restitution * record.restitution;
  // A switch whose swings only die down needs no help; one whose swings also quicken does.
  const bool returns =
      (guards_.is_on_surface(guard) || guards_.status(guard) == Status::inactive) &&
      (!record.jumps.empty() || (!record.accompanies && record.gap < 10 * zoom_below * record.longest));
  record.zoom = returns ? std::min(1.0, height / (zoom_below * record.highest)) : 1;
  // A guard may be a small difference of large states, whose errors must not swallow the flight.
  const double error = settings_.solver.rtol * noise / epsilon;
  if (guards_.rebounds(guard) && error > tolerance::small * height)
    record.zoom = std::min(record.zoom, tolerance::small * height / error);
  if (record.zoom < 1 && std::find(zooming_.begin(), zooming_.end(), guard) == zooming_.end())
    zooming_.push_back(guard);
}

bool ZenoDetector::is_unresolved(Record& record, double gap_before) const {
  const size_t guard = record.guard;
  const bool on = guards_.is_on_surface(guard), rebounds = guards_.rebounds(guard);
  record.cramped = record.gap <= tolerance::least_gap * state_.elapsed() ? record.cramped + 1 : 0;
  const bool declines = record.gaps.run_length() > 2 * cramped_returns;
  // A plugin that takes its own events can tell times apart only to the rounding of t.
  const bool keeps_time = system_.functions.jump == nullptr && system_.memory.take != nullptr;
  const double clock = keeps_time ? std::max(state_.elapsed(), std::abs(state_.t.high)) : state_.elapsed();
  const bool next_is_cramped =
      record.gap * std::min(1.0, record.gap / gap_before) <= tolerance::least_gap * clock;
  if (record.cramped >= cramped_returns || (next_is_cramped && (rebounds || declines || keeps_time) &&
                                            record.gap < tolerance::negligible * record.longest))
    return true;
  // Two close crossings of a guard that passes through its surface are only a graze.
  const bool shrinking = record.gaps.run_length() > 1;
  const bool turned_back =
      on ? rebounds || record.jumps.empty() || declines
         : guards_.status(guard) == Status::inactive && (record.jumps.empty() || shrinking);
  // Changes of branch are followed to the tolerance, and jumps to the rounding.
  const double floor =
      std::max(tolerance::least_excursion * std::max(guards_.band(guard), record.noise_on_arrival),
               record.jumps.empty() ? settings_.solver.rtol * record.highest : 0);
  // A guard that has ceased to apply must be met again well clear of its rounding, or it would not be
  // crossed.
  const double ratio = on ? 1 : record.gap / gap_before;
  const double lowest = guards_.peak(guard) * std::min(1.0, 50 * ratio * ratio);
  return turned_back && record.gap < tolerance::small * record.longest && lowest <= floor;
}

void ZenoDetector::note_noise() {
  for (const auto& record : records_)
    if (record) record->noise_on_arrival = guards_.noise(record->guard);
}

std::vector<size_t> ZenoDetector::accumulating_with(size_t guard) const {
  std::vector<size_t> guards{guard};
  const double recently = zoom_gaps * records_[guard]->gap;
  for (const auto& other : records_)
    if (other && other->guard != guard && system_.layout.guards[other->guard].is_branch() &&
        guards_.has_value(other->guard) && !guards_.is_held(other->guard) &&
        state_.t - other->last <= recently &&
        std::abs(guards_.value(other->guard)) <= tolerance::small * other->highest &&
        other->gap < zoom_below * other->longest)
      guards.push_back(other->guard);
  return guards;
}

void ZenoDetector::take_snapshot(Record& record) {
  const size_t n = state_.x.size();
  if (record.states.empty()) {
    if (stored_ + 3 * n > snapshot_budget) return;
    stored_ += 3 * n;
    record.states.resize(3 * n);
  }
  if (record.gaps.run_length() == 2) record.snapshots = 0;
  std::copy_n(state_.x.data(), n, &record.states[record.snapshots++ % 3 * n]);
}

void ZenoDetector::forget(size_t guard) {
  if (!records_[guard]) return;
  Record& record = *records_[guard];
  record.gaps = {};
  record.visits = record.cramped = 0;
  record.zoom = 1;
}

ZenoDetector::Zoom ZenoDetector::zoom() {
  Zoom zoom;
  std::erase_if(zooming_, [&](size_t guard) {
    const Record& record = *records_[guard];
    const double left = zoom_gaps * record.gap - (state_.t - record.last);
    if (record.zoom == 1 || left <= 0) return true;
    if (record.zoom < zoom.factor) zoom = {record.zoom, left};
    return false;
  });
  return zoom;
}

std::span<const Taken> ZenoDetector::jumps_at(size_t guard) const {
  return records_[guard] ? records_[guard]->jumps : std::span<const Taken>{};
}

std::optional<Forecast> ZenoDetector::forecast(const Record& record, bool allow_noise) const {
  if (record.accompanies) return std::nullopt;
  auto law = record.gaps.forecast(std::min(10 * tolerance::small, tolerance::drift(settings_.solver.rtol)),
                                  allow_noise);
  if (law && !allow_noise && state_.t - record.last > std::min(1.5 * law->next, law->remaining))
    return std::nullopt;
  return law;
}

std::optional<Zeno> ZenoDetector::reached(size_t guard, bool certain) const {
  if (!records_[guard]) return std::nullopt;
  const Record& record = *records_[guard];
  auto law = forecast(record, true);
  const double since = state_.t - record.last;
  if (!certain && !(record.gap < (law ? tolerance::small : tolerance::negligible) * record.longest &&
                    since <= 2 * record.gap))
    return std::nullopt;
  if (!law) law = record.gaps.rough_forecast();
  // With too few returns for a law, the last rebound bounds what is left.
  if (!law) law = Forecast{0, 2 * record.gap * record.restitution};
  law->error += std::max(0.0, since - law->remaining);
  law->remaining = std::max(law->remaining, since);
  return describe(record, *law);
}

std::optional<Zeno> ZenoDetector::foreseen(bool of_switches) const {
  std::optional<Zeno> earliest;
  for (const auto& record : records_) {
    const auto law = record && record->jumps.empty() == of_switches ? forecast(*record, false) : std::nullopt;
    if (!law || (earliest && record->last + law->remaining >= earliest->time - earliest->time_error))
      continue;
    earliest = describe(*record, *law);
    earliest->reached = false;
  }
  return earliest;
}

Zeno ZenoDetector::describe(const Record& record, const Forecast& forecast) const {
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
    if (!other || other->jumps.empty() != record.jumps.empty()) continue;
    const bool in_step = std::abs(other->last - record.last) <= record.gap && other->gap < other->longest;
    const auto law = in_step ? this->forecast(*other, false) : std::nullopt;
    const bool agrees =
        law ? std::abs(other->last + law->remaining - zeno.time) <= 10 * (zeno.time_error + law->error)
            : other->gap < tolerance::small * other->longest;
    if (other.get() == &record || (in_step && agrees)) members.push_back(other.get());
  }
  std::stable_sort(members.begin(), members.end(), [](auto* a, auto* b) { return a->last - b->last < 0; });
  std::vector<Taken> cycle;
  for (const Record* member : members) {
    if (member->jumps.empty()) zeno.cycle.push_back(member->guard);
    for (const Taken& taken : member->jumps) {
      if (std::find(cycle.begin(), cycle.end(), taken) != cycle.end()) continue;
      cycle.push_back(taken);
      zeno.cycle.push_back(taken.jump);
      zeno.cycle_modes.push_back(taken.mode);
    }
  }
  return zeno;
}

std::vector<double> ZenoDetector::limit_state(const Record& record, const Forecast& forecast) const {
  const size_t n = state_.x.size();
  std::vector<double> limit(system_.layout.state_size(), not_a_number);
  if (record.snapshots < 3) {
    if (forecast.remaining <= tolerance::small * record.longest)
      std::copy_n(state_.x.begin(), limit.size(), limit.begin());
    return limit;
  }
  const auto snapshot = [&](uint64_t age) { return &record.states[(record.snapshots - 1 - age) % 3 * n]; };
  for (size_t i = 0; i < limit.size(); ++i) {
    const double x = snapshot(0)[i], step = x - snapshot(1)[i], before = snapshot(1)[i] - snapshot(2)[i];
    if (std::abs(step) <= tolerance::least_gap * std::abs(x) + settings_.solver.atol)
      limit[i] = std::abs(step) < (1 - tolerance::small) * std::abs(before)
                     ? x + step * (step / (before - step))
                     : x;
    else if (std::abs(step) < (1 - tolerance::negligible * tolerance::small) * std::abs(before))
      limit[i] = x + step * (forecast.law == Zeno::Law::power ? forecast.remaining / record.gap
                                                              : step / (before - step));
  }
  return limit;
}

}  // namespace saltus::engine
