// What a system declared about itself.
#pragma once

#include <saltus/plugin.h>

#include <limits>
#include <string>
#include <vector>

namespace saltus::engine {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// A state or an output: elements [offset, offset + size) of its array.
struct Variable {
  std::string name, help;
  size_t offset = 0, size = 1;
  bool is_vector = false;
  bool log_scale = false;
  double lower = not_a_number, upper = not_a_number, decay_rate = not_a_number;
};

struct Guard {
  std::string name;
  bool is_switch = false;  // the flow or another guard reads its sign
  bool is_gate = false;    // a switch on which the flow does not depend

  bool is_branch() const { return is_switch && !is_gate; }
};

// See saltus_jump.
struct Jump {
  std::string name;
  int32_t trigger = SALTUS_WHEN;
  size_t guard = 0;
  std::vector<double> times;
  bool stops = false;
  int32_t label = 0, automaton = -1, from = -1, to = -1;
  bool urgent = false;  // it does not wait under Priority::flow, even if its trigger is a set
  bool silent = false;  // the plugin's own bookkeeping: it leaves j alone, and no observer sees it
};

struct Automaton {
  std::string name;
  std::vector<std::string> modes;
};

struct Counter {
  std::string name;
  const uint64_t* count = nullptr;
};

struct Layout {
  std::vector<Variable> states, outputs;
  std::vector<Guard> guards;
  std::vector<Jump> jumps;
  std::vector<Automaton> automata;
  std::vector<Counter> counters;

  size_t state_size() const { return extent(states); }
  size_t output_size() const { return extent(outputs); }
  static size_t extent(const std::vector<Variable>& all) {
    return all.empty() ? 0 : all.back().offset + all.back().size;
  }
};

// The name of one element of the states or outputs, such as "h" or "x1[3]".
inline std::string element_name(const std::vector<Variable>& all, size_t element) {
  for (const Variable& v : all)
    if (element < v.offset + v.size)
      return v.is_vector ? v.name + "[" + std::to_string(element - v.offset) + "]" : v.name;
  return {};
}

}  // namespace saltus::engine
