#include "simulation/warnings.hpp"

#include <spdlog/spdlog.h>

#include "report/text.hpp"
#include "results/strings.hpp"

namespace saltus::simulation {

void warn_of_conditions(const loader::Loaded& loaded, const analysis::Certificate& certificate) {
  for (const analysis::Condition& condition : certificate.conditions) {
    if (condition.status != analysis::Status::broken) continue;
    spdlog::warn(model::located(loaded.place_of(condition.parameter),
                                "the condition " + condition.statement + " is broken (margin " +
                                    results::rounded(condition.margin) +
                                    "), so the certificate does not hold"));
  }
}

void warn_of_reason(const engine::Outcome& outcome) {
  const bool reached_horizon = outcome.termination == engine::Termination::time_limit ||
                               outcome.termination == engine::Termination::jump_limit;
  const bool finished = reached_horizon || outcome.termination == engine::Termination::stopped;
  if (finished && !outcome.reason.empty()) spdlog::warn(results::printable(outcome.reason));
  for (const std::string& warning : outcome.warnings) spdlog::warn(results::printable(warning));
}

void warn_of_gaps(const analysis::Findings& findings) {
  for (const analysis::Derivative& derivative : findings.derivatives)
    if (!derivative.reason.empty()) spdlog::warn(results::printable(report::no_derivative_text(derivative)));
  if (findings.orbit && findings.orbit->branch && !findings.orbit->branch->reason.empty())
    spdlog::warn(results::printable("the branch ends within the range: " + findings.orbit->branch->reason));
}

void warn_of_claims(const analysis::Certificate& certificate) {
  for (const analysis::Claim& claim : certificate.claims) {
    if (!claim.proved || !claim.first_broken) continue;
    spdlog::warn("the run breaks the proved bound " + claim.statement + " at " +
                 report::place_text(*claim.first_broken) + " (" +
                 results::rounded(claim.first_broken->observed, 7) + " against " +
                 results::rounded(claim.first_broken->bound, 7) +
                 "); check the constants that it rests on, and the solver's tolerances");
  }
}

}  // namespace saltus::simulation
