#include "equations/jumps.hpp"

#include <algorithm>

namespace saltus::equations {

Jumps::Jumps(const Model& model) : model_(&model) {
  std::vector<bool> may_stop(model.labels.size() + 1);
  for (const Transition& jump : model.jumps)
    if (jump.stops && jump.label != 0) may_stop[jump.label] = true;

  std::vector<Assignment> conditions, resets;
  for (size_t k = 0; k < model.jumps.size(); ++k) {
    const Transition& jump = model.jumps[k];
    numbers_.push_back(declared_.size());
    declared_.push_back({k, jump.stops});
    if (may_stop[jump.label] && !jump.stops && !jump.follows) declared_.push_back({k, true});
    conditions.push_back({0, jump.condition, jump.from});
    for (const Assignment& reset : jump.resets)
      resets.push_back({reset.target, reset.value, {0, static_cast<int32_t>(k)}});
  }
  numbers_.push_back(declared_.size());
  conditions_ = Conditions(model.graph, conditions);
  resets_ = Tape(model.graph, std::move(resets), std::array{static_cast<uint32_t>(model.jumps.size())});
}

// The first of one component's jumps that allows its label.
size_t Jumps::choice(std::span<const size_t> candidates, const saltus_point& p) {
  for (const size_t k : candidates) {
    const bool triggered =
        model_->jumps[k].trigger == SALTUS_WHEN ||
        (p.triggered != nullptr && (p.triggered[numbers_[k]] != 0 || p.triggered[numbers_[k + 1] - 1] != 0));
    if (triggered && conditions_.holds(k, p)) return k;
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

void Jumps::take(size_t number, const saltus_point& p, double* x, int32_t* modes) {
  const auto apply = [&](size_t k) {
    const Transition& jump = model_->jumps[k];
    resets_.run_block(k + 1, inputs_at(p), x);
    if (jump.to >= 0) modes[jump.automaton] = jump.to;
  };
  const size_t leader = declared_[number].jump;
  apply(leader);
  if (model_->jumps[leader].label == 0) return;
  for (const std::vector<size_t>& candidates : model_->labels[model_->jumps[leader].label - 1]) {
    if (std::find(candidates.begin(), candidates.end(), leader) != candidates.end()) continue;
    if (const size_t chosen = choice(candidates, p); chosen != none) apply(chosen);
  }
}

}  // namespace saltus::equations
