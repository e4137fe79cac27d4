#include "equations/jumps.hpp"

#include <algorithm>

namespace saltus::equations {

Jumps::Jumps(const Model& model, Externals& externals)
    : model_(&model), externals_(&externals), numbers_(model.jumps.size()), occurrences_(model.deferrals) {
  std::vector<bool> may_stop(model.labels.size() + 1);
  for (const Transition& jump : model.jumps)
    if (jump.stops && jump.label != 0) may_stop[jump.label] = true;

  std::vector<Assignment> conditions;
  for (size_t k = 0; k < model.jumps.size(); ++k) {
    const Transition& jump = model.jumps[k];
    if (jump.role != Role::record) declared_.push_back({k, jump.stops});
    if (may_stop[jump.label] && !jump.stops && !jump.follows) declared_.push_back({k, true});
    waits_.push_back(jump.role == Role::lapse || (jump.role == Role::visible && jump.deferral));
    conditions.push_back({0, jump.condition, jump.from});
    needs_.push_back(externals.needs_of(jump.resets));
  }
  std::ranges::stable_sort(declared_, {}, [&](const Declaration& own) { return model.jumps[own.jump].role; });
  for (size_t number = 0; number < declared_.size(); ++number)
    numbers_[declared_[number].jump].second = number;
  for (size_t number = declared_.size(); number-- > 0;) numbers_[declared_[number].jump].first = number;
  conditions_ = Conditions(model.graph, conditions);
  resets_ = Tape(model.graph, all_resets(model), std::array{static_cast<uint32_t>(model.jumps.size())});

  for (size_t d = 0; d < model.deferrals.size(); ++d) {
    if (model.jumps[model.deferrals[d].jump].from.automaton >= 0) modal_.push_back(d);
    record_.resize(
        std::max<size_t>(record_.size(), Deferral::first_sample + model.deferrals[d].sample_count));
  }
}

std::vector<Assignment> Jumps::all_resets(const Model& model) {
  std::vector<Assignment> resets;
  for (size_t k = 0; k < model.jumps.size(); ++k)
    for (const Assignment& reset : model.jumps[k].resets)
      resets.push_back({reset.target, reset.value, {0, static_cast<int32_t>(k)}});
  return resets;
}

bool Jumps::is_ready(size_t k, const saltus_point& p) {
  const std::optional<size_t>& own = model_->jumps[k].deferral;
  if (!own)
    return std::ranges::any_of(occurrences_.due(),
                               [&](size_t d) { return model_->jumps[model_->deferrals[d].jump].label != 0; });
  if (!occurrences_.due().contains(*own)) return false;
  const size_t first = first_by_priority(p);
  return first == none || first == *own;
}

// Of the deferrals that are due and have a priority. A draw settles a tie.
size_t Jumps::first_by_priority(const saltus_point& p) {
  size_t first = none;
  std::pair<double, double> best;
  for (const size_t d : occurrences_.due()) {
    if (!model_->deferrals[d].has_priority) continue;
    run_resets(model_->deferrals[d].record, p, record_.data());
    const double stream = draw(static_cast<double>(d), static_cast<double>(model_->seed));
    const std::pair own{record_[Deferral::priority], draw(static_cast<double>(p.j), stream)};
    if (first != none && !(own > best)) continue;
    first = d;
    best = own;
  }
  return first;
}

// The first of one component's jumps that allows its label.
size_t Jumps::choice(std::span<const size_t> candidates, const saltus_point& p) {
  for (const size_t k : candidates) {
    const bool triggered = model_->jumps[k].trigger == SALTUS_WHEN ||
                           (p.triggered != nullptr &&
                            (p.triggered[numbers_[k].first] != 0 || p.triggered[numbers_[k].second] != 0));
    if (triggered && holds(k, p)) return k;
  }
  return none;
}

// Each member with an edge or a time must answer yes, or the engine would drop its trigger. The engine takes
// the first, which uses up the others.
bool Jumps::all_allow(const Declaration& own, const saltus_point& p) {
  const Transition& jump = model_->jumps[own.jump];
  if (jump.follows) return false;
  bool is_member = false, stops = false;
  for (const std::vector<size_t>& candidates : model_->labels[jump.label - 1]) {
    const size_t chosen = choice(candidates, p);
    if (chosen == none) return false;
    if (jump.trigger == SALTUS_WHEN && chosen < own.jump && !model_->jumps[chosen].follows) return false;
    is_member |= chosen == own.jump;
    stops |= model_->jumps[chosen].stops;
  }
  return is_member && stops == own.stops;
}

void Jumps::run_resets(size_t k, const saltus_point& p, double* out) {
  resets_.run_block(k + 1, externals_->at(p, needs_[k]), out);
}

std::span<const size_t> Jumps::members(size_t number, const saltus_point& p) {
  const size_t leader = declared_[number].jump;
  members_.assign(1, leader);
  if (const int32_t label = model_->jumps[leader].label; label != 0) {
    for (const std::vector<size_t>& candidates : model_->labels[label - 1]) {
      if (std::find(candidates.begin(), candidates.end(), leader) != candidates.end()) continue;
      if (const size_t chosen = choice(candidates, p); chosen != none) members_.push_back(chosen);
    }
  }
  return members_;
}

void Jumps::reset(size_t number, const saltus_point& p, double* x, int32_t* modes) {
  for (const size_t k : members(number, p)) {
    const Transition& jump = model_->jumps[k];
    if (jump.role == Role::visible && jump.deferral && occurrences_.has_any(*jump.deferral))
      externals_->set(model_->deferrals[*jump.deferral].first_external,
                      occurrences_.first_samples(*jump.deferral));
    run_resets(k, p, x);
    if (jump.to >= 0) modes[jump.automaton] = jump.to;
    // The engine would take a state that comes back within one instant for an endless loop.
    if (jump.deferral || jump.role == Role::timer || jump.role == Role::lapse)
      x[model_->occurrence_count] = std::nearbyint(p.x[model_->occurrence_count]) + 1;
  }
}

void Jumps::add_occurrence(size_t d, const saltus_point& p) {
  const Deferral& deferral = model_->deferrals[d];
  if (deferral.clock) occurrences_.tick(d);
  if (!conditions_.holds(deferral.record, p)) return;
  run_resets(deferral.record, p, record_.data());
  const double delay = record_[Deferral::delay];
  if (!(delay >= 0))
    throw ModelError(deferral.place, "the delay of jump " + model_->jumps[deferral.jump].name + " is " +
                                         number_text(delay) + " at t = " + number_text(p.t) +
                                         ", but must be zero or more");
  if (std::isfinite(delay))
    occurrences_.add(d, p.t, delay,
                     std::span(record_).subspan(Deferral::first_sample, deferral.sample_count));
}

void Jumps::take(size_t number, const saltus_point& p, const int32_t* modes) {
  const Transition& jump = model_->jumps[declared_[number].jump];
  if (jump.role == Role::timer) {
    // The engine may have joined this time to an event a few roundings before it.
    occurrences_.ripen(std::max(p.t, occurrences_.next_time().value_or(p.t)));
  } else if (jump.role == Role::lapse) {
    for (const size_t d : std::set(occurrences_.due()))
      if (model_->jumps[model_->deferrals[d].jump].label != 0) occurrences_.remove_first(d);
  } else if (jump.role == Role::visible) {
    for (const size_t k : members_)
      if (const std::optional<size_t>& d = model_->jumps[k].deferral) occurrences_.remove_first(*d);
    for (const size_t d : modal_)
      if (const Mode mode = model_->jumps[model_->deferrals[d].jump].from;
          modes[mode.automaton] != mode.index)
        occurrences_.remove_all(d);
  } else if (jump.deferral) {
    if (jump.role == Role::trigger)
      add_occurrence(*jump.deferral, p);
    else if (!model_->deferrals[*jump.deferral].is_persistent)
      occurrences_.remove_all(*jump.deferral);
  }
}

std::optional<double> Jumps::next_time(size_t number) const {
  const Transition& jump = model_->jumps[declared_[number].jump];
  if (jump.role == Role::timer) return occurrences_.next_time();
  return jump.role == Role::trigger && jump.deferral ? occurrences_.next_tick(*jump.deferral) : std::nullopt;
}

}  // namespace saltus::equations
