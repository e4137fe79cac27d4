#include "compare/arrival.hpp"

#include <cmath>

namespace saltus::compare {

ArrivalWatch::ArrivalWatch(const engine::Layout& layout, Goal goal)
    : layout_(layout),
      goal_(std::move(goal)),
      column_(find_column(layout, goal_.quantity).value().index),
      first_counts_(counts()) {}

std::vector<uint64_t> ArrivalWatch::counts() const {
  std::vector<uint64_t> all;
  all.reserve(layout_.counters.size());
  for (const engine::Counter& counter : layout_.counters) all.push_back(*counter.count);
  return all;
}

bool ArrivalWatch::meets(engine::Sample& sample) const {
  const size_t states = layout_.state_size();
  return goal_.is_met(column_ < states ? sample.point().x[column_] : sample.outputs()[column_ - states]);
}

void ArrivalWatch::check(engine::Sample& sample) {
  if (arrival_ || !meets(sample)) return;
  arrival_ = Arrival{sample.point().t, sample.point().j, counts()};
  for (size_t k = 0; k < first_counts_.size(); ++k) arrival_->counters[k] -= first_counts_[k];
}

// The quantity may meet the goal inside a step and leave it again, so the step's end is not enough.
void ArrivalWatch::flowed(engine::Arc& arc) {
  constexpr int samples = 8;
  for (int k = 1; k <= samples && !arrival_; ++k) {
    double met = std::lerp(arc.from, arc.to, static_cast<double>(k) / samples);
    check(k == samples ? arc.end() : arc.at(met));
    if (!arrival_) continue;
    double unmet = std::lerp(arc.from, arc.to, static_cast<double>(k - 1) / samples);
    for (int halving = 0; halving < 50; ++halving) {
      const double middle = std::lerp(unmet, met, 0.5);
      (meets(arc.at(middle)) ? met : unmet) = middle;
    }
    arrival_->t = met;
  }
}

}  // namespace saltus::compare
