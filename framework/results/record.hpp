// All that result.json holds. The summary and the report are made from it, so they need no plugin.
#pragma once

#include <map>

#include "analysis/findings.hpp"

namespace saltus::results {

inline constexpr int64_t result_format = 1;

struct Record {
  std::string name, plugin;
  engine::Termination termination = engine::Termination::time_limit;
  std::string reason;
  std::vector<std::string> warnings;
  double start = 0, t = 0;
  int64_t j = 0;
  std::vector<engine::Variable> states, outputs;
  std::vector<double> final_state, final_outputs;
  analysis::Findings findings;

  analysis::Solver solver;
  std::map<std::string, double> stats;
  std::map<std::string, double> parameters;  // those that are single numbers, as the run used them
  std::map<std::string, std::string> versions;
  std::string model;  // YAML that repeats the run
};

// Whether it is an answer about the system, as Zeno and blocked are, and not a run that went wrong or was
// cut.
constexpr bool is_answer(engine::Termination termination) {
  using engine::Termination;
  return termination != Termination::diverged && termination != Termination::solver_failure &&
         termination != Termination::timeout && termination != Termination::interrupted;
}

std::string to_json(const Record& record);

}  // namespace saltus::results
