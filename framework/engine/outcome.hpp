// How a run ended.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "engine/layout.hpp"

namespace saltus::engine {

enum class Termination : uint8_t {
  time_limit,
  jump_limit,
  stopped,
  converged,
  zeno,
  instant_loop,
  blocked,
  diverged,
  solver_failure,
  timeout,
  interrupted,
  stalled
};

constexpr std::string_view name(Termination termination) {
  constexpr std::array names{"time_limit",     "jump_limit",   "stopped",     "converged",
                             "zeno",           "instant_loop", "blocked",     "diverged",
                             "solver_failure", "timeout",      "interrupted", "stalled"};
  return names.at(static_cast<size_t>(termination));
}

// Jumps that pile up: the first such place in the run, or the one that ended it.
struct Zeno {
  enum class Kind { accumulation, chattering, instant_loop };
  enum class Law { none, geometric, power };

  Kind kind = Kind::accumulation;
  double time = not_a_number, time_error = not_a_number;
  Law law = Law::none;
  double ratio = not_a_number;       // of the length of one cycle to the one before
  double exponent = not_a_number;    // a power law's: the k-th cycle lasts about k^-exponent
  std::vector<size_t> cycle;         // the jumps that repeat, in order
  std::vector<int32_t> cycle_modes;  // for each of them, the mode of its automaton that it left, or -1
  std::vector<double> state;         // the limit; NaN for an element that has none
  bool reached = true;               // false if the horizon came first, so that it is an extrapolation
  bool continued = false;            // the run went on past it
};

struct Statistics {
  uint64_t steps = 0, rejected_steps = 0, flow_evaluations = 0, guard_evaluations = 0;
  uint64_t stiff_steps = 0;  // those of `steps` taken by an implicit method
  // Changes of sign that the solver's own root-finder located, and those that the engine's search did.
  uint64_t solver_roots = 0, search_roots = 0;
  double seconds = 0;
};

// Of the end of a run, including the shift of its time.
struct Derivative {
  double t = not_a_number;
  std::vector<double> state, outputs;
  std::string reason;  // if not empty: why there is no derivative, and every number is NaN
};

struct Outcome {
  Termination termination = Termination::time_limit;
  std::string reason;  // a sentence, where the termination's name does not say it all
  double t = 0;
  int64_t j = 0;
  std::vector<int32_t> modes;
  std::vector<double> state, outputs;
  std::optional<Zeno> zeno;
  // The first place where switches pile up. Its `cycle` holds guards, and it has no `cycle_modes`.
  std::optional<Zeno> switch_accumulation;
  std::vector<std::string> warnings;  // sentences, each said once
  Statistics statistics;
  std::vector<Derivative> derivatives;  // one for each Variation
};

}  // namespace saltus::engine
