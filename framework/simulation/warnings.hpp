// Tells the log where a certificate fails.
#pragma once

#include "analysis/findings.hpp"
#include "loader/loader.hpp"

namespace saltus::simulation {

void warn_of_conditions(const loader::Loaded& loaded, const analysis::Certificate& certificate);
void warn_of_claims(const analysis::Certificate& certificate);

}  // namespace saltus::simulation
