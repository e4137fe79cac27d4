// The time in which a flow moves some state by a tenth of its size. It assumes no unit of time.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

namespace saltus::solvers {

// Climbs a ladder of times from below, so that a periodic flow cannot look slow. `f` is the flow at the
// start, and ahead(time) gives it after a straight move of that length. It starts near `guess` if there is
// one, and finds nothing if the flow is still slow at `longest`.
template <class Size, class Ahead>
std::optional<double> time_scale(std::span<const double> f, Size size, Ahead ahead,
                                 std::optional<double> guess, double longest) {
  constexpr double share = 0.1, rung = 7.3, first_rung = 977, shortest = 1e-300, first_try = 1e-30;
  // An undefined flow says nothing about the scale.
  const auto allowed = [&](const double* rates) {
    double time = longest;
    for (size_t i = 0; i < f.size(); ++i)
      if (std::abs(rates[i]) * time > share * size(i)) time = share * size(i) / std::abs(rates[i]);
    return time;
  };
  const auto holds = [&](double time) { return allowed(ahead(time)) * 2 >= time; };
  const double top = allowed(f.data());
  double time = std::min(guess.value_or(first_try), top);
  if (!holds(time)) {
    do time /= rung;
    while (time > shortest && !holds(time));
    return time;
  }
  if (!guess)
    while (time * first_rung < top && holds(time * first_rung)) time *= first_rung;
  for (; time < top; time = std::min(time * rung, top))
    if (!holds(std::min(time * rung, top))) return time;
  return top < longest ? std::optional(top) : std::nullopt;
}

}  // namespace saltus::solvers
