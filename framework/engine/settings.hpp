// How to run a system.
#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <vector>

namespace saltus::engine {

enum class Method { cvode, dop853, taylor, automatic };
enum class Priority { jump, flow };
enum class ZenoPolicy { stop, carry_on };

inline constexpr double forever = std::numeric_limits<double>::infinity();
inline constexpr int64_t no_jump_limit = std::numeric_limits<int64_t>::max();

struct Horizon {
  double start = 0;
  double time = forever;
  int64_t jumps = no_jump_limit;
};

struct SolverSettings {
  Method method = Method::cvode;
  double rtol = 1e-10;
  double atol = 1e-12;  // for states of size 1 or more; it shrinks with a system whose states are all smaller
  double max_step = forever;
  std::vector<double> state_atol;  // in place of `atol`: one for each element of the states, or none
};

struct Settings {
  Horizon horizon;
  SolverSettings solver;
  Priority priority = Priority::jump;
  ZenoPolicy zeno = ZenoPolicy::stop;
  double timeout = forever;                      // seconds of wall-clock time
  const std::atomic<bool>* interrupt = nullptr;  // once true, the run ends as `interrupted`
};

}  // namespace saltus::engine
