// How `simulate` and `report` turn a run's record into an exit status.
#pragma once

#include <cstdio>

#include "cli/command.hpp"
#include "report/requirement.hpp"
#include "report/strings.hpp"
#include "report/text.hpp"
#include "simulation/simulate.hpp"

namespace saltus::cli {

inline Option require_option(std::vector<std::string>& texts) {
  return {"--require", &texts, "WHAT",
          "zeno-free, certificate or min-dwell=T: exit with status 3 unless it is met"};
}

// It gives the reason for any status but `answered` on standard error, after what was printed.
inline Status exit_status(const report::Record& record,
                          const std::vector<report::Requirement>& requirements) {
  const auto complain = [](const std::string& message) {
    std::fflush(stdout);
    std::fprintf(stderr, "error: %s\n", report::printable(message).c_str());
  };
  if (!simulation::is_answer(record.termination)) {
    complain(report::ending_text(record));
    return record.termination == engine::Termination::interrupted ? interrupted : failed;
  }
  Status status = answered;
  for (const report::Requirement& requirement : requirements)
    if (const std::string shortfall = requirement.shortfall(record); !shortfall.empty()) {
      complain(shortfall);
      status = requirement_not_met;
    }
  return status;
}

}  // namespace saltus::cli
