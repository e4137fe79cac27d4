// sweep.json: what a sweep is of, and what its columns hold.
#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

namespace saltus::sweep {

inline constexpr const char *manifest_file = "sweep.json", *rows_file = "sweep.csv",
                            *pending_file = "sweep.pending", *report_file = "report.html";

// The columns are the keys, then these, the states and the outputs, and last `reason` and `run`.
enum Finding : size_t { termination, end_time, jumps, least_interval, verdict, zeno_time, holds, mode };
inline constexpr std::array finding_names{
    "termination", "t", "j", "inter_jump.min", "zeno.verdict", "zeno.time", "certificate.holds", "mode"};

struct Column {
  std::string name;
  bool log = false;
};

struct Input {
  std::string name, digest;

  bool operator==(const Input&) const = default;
};

struct Manifest {
  std::string name, command;
  int64_t runs = 0;
  std::vector<Column> keys, states, outputs;
  std::vector<Input> inputs;  // all that the rows rest on

  size_t first_value() const { return keys.size() + finding_names.size(); }
  size_t width() const { return first_value() + states.size() + outputs.size() + 2; }
  // The first line of sweep.csv.
  std::string header() const;
  std::string json() const;
};

// Throws model::InputError.
Manifest read_manifest(const std::filesystem::path& folder);

}  // namespace saltus::sweep
