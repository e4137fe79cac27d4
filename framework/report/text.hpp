// Findings in words, for a terminal. The page uses the same sentences.
#pragma once

#include "results/record.hpp"

namespace saltus::report {

// What `simulate` prints. `chosen` names the parameters that the model left to the plugin, and `folder` is
// where the files are, if anywhere.
std::string summary(const results::Record& record, const std::vector<std::string>& chosen,
                    const std::string& folder);

// Each condition with its margin, and the claims that follow: what `check` prints.
std::string conditions_text(const analysis::Certificate& certificate);

// "the run diverged at t = 1, j = 0: x is not finite"
std::string ending_text(const results::Record& record);
// "t = 0.25, j = 3"
std::string place_text(const analysis::HybridTime& place);
// "t = 4 ± 2e-09"
std::string zeno_time_text(const analysis::Zeno& zeno);
std::string_view status_text(analysis::Status status);
// "bounce", or "fill → drain"
std::string cycle_text(const analysis::Zeno& zeno);
// "h = 0, v = 0"
std::string limit_text(const analysis::Zeno& zeno);
// "holds", or what is wrong with it.
std::string certificate_text(const analysis::Certificate& certificate);
// "h = 0.5, v = [1, 2]"
std::string values_text(const std::vector<engine::Variable>& variables, const std::vector<double>& values);
// "cvode, with rtol 1e-10 and atol 1e-12"
std::string solver_text(const analysis::Solver& solver);
// "compiler GNU 12.2.0, saltus 0.1.0, sundials 6.4.1"
std::string versions_text(const std::map<std::string, std::string>& versions);
// "there is no derivative with respect to parameters.e: at jump 3 ..."
std::string no_derivative_text(const analysis::Derivative& derivative);
// "a second run (taylor, rtol 1e-12) agrees to 9 digits ...", or where the two part and what that looks like.
std::string verification_text(const analysis::Verification& verification);

}  // namespace saltus::report
