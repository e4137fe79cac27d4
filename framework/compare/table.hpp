// The table of a comparison, a row for each run.
#pragma once

#include "compare/compare.hpp"
#include "report/page.hpp"

namespace saltus::compare {

// For a person: rounded, and without the columns that say nothing.
report::Table short_table(const Plan& plan, const std::vector<Entry>& entries);
// Every column, with numbers that read back exactly.
std::string csv_table(const Plan& plan, const std::vector<Entry>& entries);

}  // namespace saltus::compare
