// Tells the log what a user should know about a run that gave an answer.
#pragma once

#include "analysis/findings.hpp"
#include "loader/loader.hpp"

namespace saltus::simulation {

void warn_of_conditions(const loader::Loaded& loaded, const analysis::Certificate& certificate);
// Of derivatives that do not exist, and of a branch that ends early.
void warn_of_gaps(const analysis::Findings& findings);
void warn_of_claims(const analysis::Certificate& certificate);
// The engine's remark, such as that the solver does not suit the model.
void warn_of_reason(const engine::Outcome& outcome);

}  // namespace saltus::simulation
