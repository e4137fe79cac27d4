#include "simulation/jump_matcher.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace saltus::simulation {
namespace {

// A jump that is missed shifts all that follow by about one gap, and the solver's error by far less.
constexpr double part_of_gap = 0.1;

double rounding(double t) { return 8 * std::numeric_limits<double>::epsilon() * std::abs(t); }

}  // namespace

double JumpMatcher::Mismatch::t() const {
  return first && second ? std::min(first->t, second->t) : first ? first->t : second.value().t;
}

JumpMatcher::JumpMatcher(JumpLog& log, const Options& options)
    : log_(log), options_(options), histories_(options.jumps, {options.start}) {
  advance();
}

double JumpMatcher::allowance(double t) const {
  return options_.tolerance * (t - options_.start) + rounding(t);
}

void JumpMatcher::advance() { first_ = log_.next(), ++j_; }

void JumpMatcher::pass(LoggedJump jump) {
  History& history = histories_[jump.jump];
  history.gap = jump.t - history.t, history.t = jump.t;
}

// Late in a long run the allowance spans many gaps, so the shift must also change slowly.
bool JumpMatcher::matches(LoggedJump first, LoggedJump second) const {
  const History& history = histories_[first.jump];
  const double shift = second.t - first.t, allowed = allowance(first.t);
  const double change = part_of_gap * std::abs(first.t - history.t) + allowed / static_cast<double>(j_);
  return first.jump == second.jump && std::abs(shift) <= allowed &&
         std::abs(shift - history.shift) <= change + rounding(first.t);
}

// Its gaps shrink, or are too short to measure, and the other run has left that cycle.
bool JumpMatcher::is_in_tail(LoggedJump jump, std::optional<LoggedJump> other) const {
  const History& history = histories_[jump.jump];
  const double gap = jump.t - history.t;
  if (!options_.piles_up || (other && other->t < jump.t)) return false;
  const bool other_has_left = !other || other->jump != jump.jump || other->t - jump.t > gap / 2;
  return gap <= allowance(jump.t) || (gap < history.gap && other_has_left);
}

void JumpMatcher::match(std::optional<LoggedJump> second) {
  while (!mismatch_ && (first_ || second)) {
    if (first_ && second && matches(*first_, *second)) {
      const double shift = histories_[first_->jump].shift = second->t - first_->t;
      error_ = std::max(error_, std::abs(shift));
      pass(*first_);
      return advance();
    }
    if (second && is_in_tail(*second, first_)) return pass(*second);
    if (first_ && is_in_tail(*first_, second)) {
      pass(*first_);
      advance();
    } else {
      mismatch_ = {j_, first_, second};
      if (first_ && second && first_->jump == second->jump)
        error_ = std::max(error_, std::abs(second->t - first_->t));
    }
  }
}

}  // namespace saltus::simulation
