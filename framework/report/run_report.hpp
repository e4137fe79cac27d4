// The report on one run.
#pragma once

#include "report/page.hpp"
#include "report/traces.hpp"

namespace saltus::report {

// Its HTML is under 2 MB, whatever the run.
Page run_report(const results::Record& record, Traces& traces);

// The four questions at the top: did it finish, can the jumps pile up, how close do they come, and do the
// guarantees hold?
std::vector<Answer> answers(const results::Record& record);

}  // namespace saltus::report
