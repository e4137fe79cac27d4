// How `simulate` and `report` turn `--require` into an exit status.
#pragma once

#include <cstdio>

#include "cli/command.hpp"
#include "report/requirement.hpp"
#include "results/strings.hpp"

namespace saltus::cli {

inline Option require_option(std::vector<std::string>& texts) {
  return {"--require", &texts, "WHAT",
          "zeno-free, certificate, verified or min-dwell=T: exit with status 3 unless it is met"};
}

// On standard error, after whatever has been printed.
inline void complain(const std::string& message) {
  std::fflush(stdout);
  std::fprintf(stderr, "error: %s\n", results::printable(message).c_str());
}

inline Status check(const results::Record& record, const std::vector<report::Requirement>& requirements) {
  Status status = answered;
  for (const report::Requirement& requirement : requirements)
    if (const std::string shortfall = requirement.shortfall(record); !shortfall.empty()) {
      complain(shortfall);
      status = requirement_not_met;
    }
  return status;
}

}  // namespace saltus::cli
