#include "analysis/chatter.hpp"

#include <algorithm>
#include <span>

namespace saltus::analysis {
namespace {

constexpr size_t knots_per_level = 1024, knots_per_chord = 8;

}  // namespace

void Chatter::add(double time) {
  const Knot knot{count_++, time, 0, 0};
  if (levels_.empty()) {
    levels_.push_back({knot, {}});
    levels_[0].knots.reserve(32);
    return;
  }
  levels_[0].knots.push_back(knot);
  for (size_t level = 0; levels_[level].knots.size() == knots_per_level; ++level) coarsen(level);
}

void Chatter::coarsen(size_t level) {
  if (level + 1 == levels_.size()) levels_.push_back({levels_[level].origin, {}});
  Level& fine = levels_[level];
  for (size_t first = 0; first < fine.knots.size(); first += knots_per_chord) {
    const auto group = std::span(fine.knots).subspan(first, knots_per_chord);
    Knot merged{group.back().number, group.back().time, 0, 0};
    const double slope = (merged.time - fine.origin.time) / (merged.number - fine.origin.number);
    double previous = 0;
    for (const Knot& knot : group) {
      const double delay = knot.time - fine.origin.time - slope * (knot.number - fine.origin.number);
      merged.early = std::max(merged.early, knot.early - std::min(previous, delay));
      merged.late = std::max(merged.late, knot.late + std::max(previous, delay));
      previous = delay;
    }
    levels_[level + 1].knots.push_back(merged);
    fine.origin = merged;
  }
  fine.knots.clear();
}

// The jumps from number i to number k exceed their share by 1 + lead(k) - lead(i), so the bound is one more
// than the greatest rise of the lead.
double Chatter::bound(double dwell) const {
  if (levels_.empty()) return 0;
  const auto lead = [dwell](const Knot& knot) { return knot.number - knot.time / dwell; };
  double number = levels_.back().origin.number;
  double previous = lead(levels_.back().origin), lowest = previous, rise = 0;
  for (auto level = levels_.rbegin(); level != levels_.rend(); ++level)
    for (const Knot& knot : level->knots) {
      const double current = lead(knot), up = knot.early / dwell, down = knot.late / dwell;
      // Time never goes back, so the lead cannot rise by more than one a jump.
      const double jumps = knot.number - number;
      const double within = std::min(std::max(current - previous, 0.0) + up + down, jumps);
      const double highest = std::min(std::max(previous, current) + up, previous + jumps);
      rise = std::max({rise, within, highest - lowest});
      lowest = std::min(lowest, std::max(std::min(previous, current) - down, current - jumps));
      number = knot.number;
      previous = current;
    }
  return 1 + rise;
}

}  // namespace saltus::analysis
