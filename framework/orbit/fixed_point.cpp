#include "orbit/fixed_point.hpp"

#include <algorithm>
#include "model/text.hpp"
#include "orbit/linear.hpp"
#include "results/strings.hpp"

namespace saltus::orbit {
namespace {

constexpr int most_newton_steps = 40, most_halvings = 10;
constexpr int64_t latest_guess = 4096;
// A state this much smaller than the largest is measured against that, and an orbit this much shorter than
// its guess has shrunk to a point.
constexpr double vanishing = 1e-6;

// The gap of the turn after a step, as far as the Jacobian knows, is matrix * step - gap.
struct NewtonStep {
  NewtonStep(const Turn& turn, std::span<const double> sizes)
      : matrix(balanced(turn, sizes)), gap(sizes.size()) {
    for (size_t i = 0; i < gap.size(); ++i) {
      matrix[i * gap.size() + i] -= 1;
      gap[i] = (turn.from.x[i] - turn.to.x[i]) / sizes[i];
    }
    step = least_squares(matrix, gap);
  }

  // The state whose gap no step can close, or else the one with the largest.
  size_t obstacle() const {
    std::vector<double> scores(gap.size());
    for (size_t i = 0; i < gap.size(); ++i) {
      double left = -gap[i];
      for (size_t k = 0; k < gap.size(); ++k) left += matrix[k * gap.size() + i] * step[k];
      scores[i] = std::abs(left) + vanishing * std::abs(gap[i]);
    }
    return static_cast<size_t>(std::max_element(scores.begin(), scores.end()) - scores.begin());
  }

  std::vector<double> matrix, gap, step;
};

// The full step may land where the jump never comes.
std::optional<Turn> damped_step(const ReturnMap& map, const Turn& turn, std::span<const double> sizes) {
  const size_t n = sizes.size();
  const std::vector<double> step = NewtonStep(turn, sizes).step;
  const double before = gap_of(turn, sizes);
  for (int halvings = 0; halvings <= (before > closed_gap(map) ? most_halvings : 0); ++halvings) {
    const double share = std::ldexp(1.0, -halvings);
    Point next = turn.to;
    for (size_t i = 0; i < n; ++i) next.x[i] = turn.from.x[i] + share * step[i] * sizes[i];
    try {
      Turn trial = map.turn(next, turn.period, true);
      if (gap_of(trial, sizes) < (1 - share / 4) * before) return trial;
    } catch (const Failure&) {
      continue;
    }
  }
  return std::nullopt;
}

// `longest` is the longest turn from any guess so far.
Turn newton(const ReturnMap& map, const Point& guess, double& longest) {
  Turn turn = map.turn(guess, 0, true);
  const std::vector<double> sizes = sizes_of(turn);
  longest = std::max(longest, turn.period);
  for (int step = 0; step < most_newton_steps; ++step) {
    std::optional<Turn> next = damped_step(map, turn, sizes);
    if (!next) break;
    turn = std::move(*next);
  }
  if (turn.period < 100 * vanishing * longest)
    throw Failure("the turns shrink to a point, at which the jumps accumulate");
  if (turn.from.modes != turn.to.modes)
    throw Failure("the mode is not the same after a turn; --returns makes a turn longer");
  if (gap_of(turn, sizes) <= closed_gap(map)) return turn;
  const size_t worst = NewtonStep(turn, sizes).obstacle();
  throw Failure("Newton's method stops where a turn still changes " +
                model::in_quotes(engine::element_name(map.loaded().system().layout.states, worst)) + " by " +
                results::rounded(turn.to.x[worst] - turn.from.x[worst]));
}

// A fixed point is an orbit only if the next turn is the same as this one.
void check_repeats(const ReturnMap& map, const Turn& turn) {
  const std::vector<double> sizes = sizes_of(turn);
  const double allowed = 100 * closed_gap(map) * std::max(1.0, std::abs(multipliers(turn)[0]));
  const auto repeats = [&](int64_t count, double delay) {
    try {
      const Turn other = map.turns(turn.from, turn.period, count, delay);
      return gap_of(other, sizes) <= allowed &&
             std::abs(other.period / turn.period - static_cast<double>(count)) <= allowed;
    } catch (const Failure&) {
      return false;
    }
  };
  constexpr double odd_share = 0.3819;
  if (!map.is_clocked() && !repeats(1, odd_share * turn.period))
    throw Failure("the model reads t, so its section must be an `every` jump");
  const bool has_room = 2 * turn.period < map.origin(turn).horizon.time - map.origin(turn).horizon.start &&
                        2 * std::ssize(turn.jumps) <= map.loaded().model().settings.horizon.jumps;
  if (has_room ? !repeats(2, 0) : !repeats(1, turn.period))
    throw Failure(
        "the second turn is not the same as the first: the model reads t with another period than the "
        "section's, reads j, or has a jump pending at the section");
}

}  // namespace

std::vector<double> sizes_of(const Turn& turn) {
  const double largest = *std::max_element(turn.peaks.begin(), turn.peaks.end());
  std::vector<double> sizes = turn.peaks;
  for (double& size : sizes) size = largest > 0 ? std::max(size, vanishing * largest) : 1;
  return sizes;
}

double gap_of(const Turn& turn, std::span<const double> sizes) {
  double gap = 0;
  for (size_t i = 0; i < sizes.size(); ++i)
    gap = std::max(gap, std::abs(turn.to.x[i] - turn.from.x[i]) / sizes[i]);
  return gap;
}

double closed_gap(const ReturnMap& map) {
  return std::clamp(1000 * map.loaded().model().settings.solver.rtol, 1e-11, 1e-3);
}

std::vector<double> balanced(const Turn& turn, std::span<const double> sizes) {
  std::vector<double> matrix = turn.jacobian;
  const size_t n = sizes.size();
  for (size_t k = 0; k < matrix.size(); ++k) matrix[k] *= sizes[k / n] / sizes[k % n];
  return matrix;
}

std::vector<std::complex<double>> multipliers(const Turn& turn) {
  return eigenvalues(balanced(turn, sizes_of(turn)), turn.peaks.size());
}

Turn find_orbit(const ReturnMap& map, const Section& section) {
  std::optional<std::string> first_failure;
  double longest = 0;
  // A clock's phase is that of the start only after whole turns.
  for (int64_t occurrence = map.is_clocked() ? section.returns : 1;; occurrence *= 2) {
    std::optional<Turn> opening, orbit;
    try {
      opening = map.opening(occurrence);
      orbit = newton(map, opening->to, longest);
    } catch (const Failure& failure) {
      if (!opening && !first_failure) throw;
      // A later guess may lie too near the end of the run to say why.
      if (!first_failure) first_failure = failure.what();
      if (!opening || occurrence >= latest_guess)
        throw Failure("there is no periodic orbit near the run: " + *first_failure);
      continue;
    }
    check_repeats(map, *orbit);
    return std::move(*orbit);
  }
}

}  // namespace saltus::orbit
