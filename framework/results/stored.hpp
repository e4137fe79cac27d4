// Reads a result folder back. A file that is missing or damaged throws model::InputError.
#pragma once

#include <atomic>
#include <filesystem>

#include "results/record.hpp"
#include "results/rows.hpp"

namespace saltus::results {

// A final value that was not finite comes back as NaN.
Record read_record(const std::filesystem::path& folder);

// Gives the sink the rows of trajectory.csv, with those of any interpolated.csv, and then those of jumps.csv
// and switches.csv, and checks that they are the record's. Returns false if it was interrupted.
bool read_rows(const std::filesystem::path& folder, const Record& record, RowSink& sink,
               const std::atomic<bool>& interrupt);

}  // namespace saltus::results
