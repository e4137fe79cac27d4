// What a comparison prints, and the files that it writes.
#pragma once

#include "compare/compare.hpp"
#include "report/page.hpp"

namespace saltus::compare {

std::string summary(const Plan& plan, const std::vector<Entry>& entries);
// The same with the plots, and what it takes to repeat the runs.
report::Page page_of(const Plan& plan, const std::vector<Entry>& entries);

// Throws model::InputError if the folder holds another command's results, or somebody else's file under a
// name that the plan's files need.
void check_folder(const Plan& plan, const std::filesystem::path& folder);

// Runs the plan, and writes curves.csv, compare.csv, compare.html and an SVG file for each plot, all or none.
std::vector<Entry> run_into(const Plan& plan, const Options& options, const std::filesystem::path& folder);

}  // namespace saltus::compare
