// Tells whose the files in a folder are, so that no command replaces a file that it did not write.
#pragma once

#include <filesystem>
#include <string_view>

namespace saltus::results {

// What a folder holds the results of.
enum class Kind { run, sweep, comparison };

// Whether it is a regular file that begins so.
bool begins_with(const std::filesystem::path& file, std::string_view opening);

// Whether the folder has the file that marks a result of that kind.
bool holds(const std::filesystem::path& folder, Kind kind);

// These throw model::InputError: if the folder holds a result of another kind,
void refuse_other_results(const std::filesystem::path& folder, Kind own);
// and if something is at the path other than a file that is empty or begins so.
void refuse_foreign_file(const std::filesystem::path& file, std::string_view opening);

}  // namespace saltus::results
