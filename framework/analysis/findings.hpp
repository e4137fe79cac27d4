// What a run showed, as plain data that needs neither the system nor the trajectory. A number that does not
// exist is NaN.
#pragma once

#include <map>

#include "engine/outcome.hpp"

namespace saltus::analysis {

using engine::not_a_number;

struct HybridTime {
  double t = not_a_number;
  int64_t j = 0;
};

enum class Trend { unknown, steady, shrinking, growing };

// The times between consecutive events of some set.
struct Intervals {
  static constexpr std::array levels{0.05, 0.25, 0.5, 0.75, 0.95};

  int64_t count = 0;         // of the events
  int64_t simultaneous = 0;  // intervals of length zero
  double min = not_a_number, max = not_a_number, mean = not_a_number;
  HybridTime min_at, max_at;  // just after the event that ended the interval
  std::array<double, levels.size()> quantiles{not_a_number, not_a_number, not_a_number, not_a_number,
                                              not_a_number};
  Trend trend = Trend::unknown;
  double ratio = not_a_number;  // of an interval to the one before, fitted over the run
};

struct NamedIntervals : Intervals {
  std::string name;
};

struct InterJump : Intervals {
  double lower_bound = not_a_number;  // proved by the plugin
  // A span of length T in this run holds at most chatter_bound + T / mean jumps.
  double chatter_bound = not_a_number;
  std::vector<NamedIntervals> by_name;  // of the jumps that were taken, sorted by name
};

struct ModeTime {
  std::string name;
  double time = 0;
};

// A declared edge of an automaton. An empty `from` is any mode.
struct Transition {
  std::string jump, from, to;
  int64_t count = 0;
};

struct Automaton {
  std::string name;
  std::string mode;  // the last
  std::vector<ModeTime> modes;
  std::vector<Transition> transitions;
};

enum class Status { holds, broken, not_checked };

struct Condition {
  std::string name, statement;
  std::string parameter;  // the one to blame, if any
  double margin = not_a_number;
  Status status = Status::not_checked;
};

struct Reading : HybridTime {
  double observed = not_a_number, bound = not_a_number;
};

struct Claim {
  enum class Kind { at_most, at_least, measure };

  std::string name, statement;
  Kind kind = Kind::at_most;
  bool proved = false;
  std::optional<Reading>
      worst;  // nearest to its bound or furthest past it, in proportion; a measure's greatest
  std::optional<Reading> last, first_broken;
};

struct Certificate {
  bool holds = false;  // every condition was checked and holds, and the run broke no proved claim
  std::vector<Condition> conditions;
  std::vector<Claim> claims;
};

enum class Verdict { zeno, chattering, instant_loop, excluded, not_observed };

// See engine::Zeno. The evidence is there only if the jumps pile up.
struct Zeno {
  Verdict verdict = Verdict::not_observed;
  double time = not_a_number, time_error = not_a_number;
  engine::Zeno::Law law = engine::Zeno::Law::none;
  double ratio = not_a_number, exponent = not_a_number;
  std::vector<std::string> cycle, components;
  std::vector<std::string> modes;       // those that the jumps of the cycle leave
  std::map<std::string, double> state;  // the limit of each element; NaN if it has none
  bool reached = true, continued = false;

  bool piles_up() const { return verdict != Verdict::excluded && verdict != Verdict::not_observed; }
};

struct Switches : Intervals {
  std::optional<Zeno> accumulation;  // the first; its cycle names guards
};

// How a run was integrated.
struct Solver {
  std::string method;
  double rtol = 0, atol = 0;
  std::optional<std::vector<double>> state_atol;  // in place of `atol`
  double max_step = not_a_number;
};

// A run held against a second, more accurate one.
struct Verification {
  // What a disagreement looks like. docs/verifying.md describes each.
  enum class Cause { none, graze, order, horizon, chaos, drift, sudden, unfinished };

  // A run that takes no further jump has an empty name and no time.
  struct Difference {
    int64_t j = 0;  // the number that the jump has, or would have, in the first run
    double t = not_a_number, other_t = not_a_number;
    std::string jump, other_jump;
  };

  bool agrees = false;
  int64_t digits = 0;                     // of the final state
  double tolerance = not_a_number;        // the greatest relative difference that counts as agreement
  double state_error = not_a_number;      // relative to the greatest size of each element in the run
  std::string element;                    // the one with that error
  double jump_time_error = not_a_number;  // the greatest, up to the first difference
  std::optional<Difference> first_difference;
  Cause cause = Cause::none;
  Solver solver;  // this and the rest are the second run's
  engine::Termination termination = engine::Termination::time_limit;
  double t = not_a_number;
};

struct Derivative : engine::Derivative {
  std::string key;  // its path in the model
};

struct Bifurcation {
  enum class Kind { fold, period_doubling, torus, grazing };
  Kind kind = Kind::fold;
  double value = 0;  // of the key that is followed
};

// An orbit, followed as a key of the model changes.
struct Branch {
  struct Point {
    double value = 0, period = 0, modulus = 0;  // the last is that of the largest multiplier
    bool stable = false;
    std::vector<double> state;
  };
  std::string key;
  std::vector<Point> points;
  std::vector<Bifurcation> bifurcations;
  std::string reason;  // why it ends within the range, if it does
};

struct Orbit {
  std::string section;
  double period = 0;
  int64_t jumps = 0;
  std::vector<double> state;
  std::vector<std::vector<double>> multipliers;  // each is its real and its imaginary part
  bool stable = false;
  std::optional<Branch> branch;
};

struct Findings {
  Zeno zeno;
  InterJump inter_jump;
  std::vector<Automaton> automata;  // those that have modes
  double sliding_time = 0;
  std::optional<Certificate> certificate;
  std::optional<Switches> switches;  // a stored result may lack them
  std::optional<Verification> verification;
  std::vector<Derivative> derivatives;
  std::optional<Orbit> orbit;

  const Zeno* switch_accumulation() const {
    return switches && switches->accumulation ? &*switches->accumulation : nullptr;
  }
};

// The values' names in result.json, in order.
constexpr auto names(Trend /*any*/) { return std::array{"unknown", "steady", "shrinking", "growing"}; }
constexpr auto names(Status /*any*/) { return std::array{"holds", "broken", "not_checked"}; }
constexpr auto names(Claim::Kind /*any*/) { return std::array{"at_most", "at_least", "measure"}; }
constexpr auto names(engine::Zeno::Law /*any*/) { return std::array{"none", "geometric", "power"}; }
constexpr auto names(Verification::Cause /*any*/) {
  return std::array{"none", "graze", "order", "horizon", "chaos", "drift", "sudden", "unfinished"};
}
constexpr auto names(Bifurcation::Kind /*any*/) {
  return std::array{"fold", "period_doubling", "torus", "grazing"};
}
constexpr auto names(Verdict /*any*/) {
  return std::array{"zeno", "chattering", "instant_loop", "excluded", "not_observed"};
}

template <class Enum>
constexpr auto name(Enum value) -> decltype(std::string_view(names(value)[0])) {
  return names(value).at(static_cast<size_t>(value));
}

// A component without modes still declares an automaton, so that its jumps can be traced to it.
inline bool has_modes(const engine::Automaton& automaton) {
  return automaton.modes.size() > 1 || (automaton.modes.size() == 1 && !automaton.modes[0].empty());
}

}  // namespace saltus::analysis
