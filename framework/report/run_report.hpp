// The report on one run.
#pragma once

#include "report/page.hpp"
#include "report/traces.hpp"

namespace saltus::report {

// Its HTML is under 2 MB, whatever the run.
Page run_report(const results::Record& record, Traces& traces);

// The cards at the top: the questions that a reader comes with, as far as they apply to this run.
std::vector<Answer> answers(const results::Record& record);

}  // namespace saltus::report
