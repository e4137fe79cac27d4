// A periodic orbit, in words and in plots.
#pragma once

#include "report/page.hpp"
#include "results/record.hpp"

namespace saltus::report {

// What `orbit` prints, for a record that has one. `folder` is where the files are, if anywhere.
std::string orbit_summary(const results::Record& record, const std::string& folder);

Answer orbit_answer(const analysis::Orbit& orbit);
void add_orbit(Page& page, const results::Record& record, const analysis::Orbit& orbit);

}  // namespace saltus::report
