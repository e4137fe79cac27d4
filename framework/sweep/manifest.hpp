// sweep.json: what a sweep is of, and what its columns hold.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace saltus::sweep {

inline constexpr const char *manifest_file = "sweep.json", *rows_file = "sweep.csv",
                            *pending_file = "sweep.pending", *report_file = "report.html";

// The columns are the keys, then these, the states, the outputs and the extras, and last `reason` and `run`.
enum Finding : size_t { termination, end_time, jumps, least_interval, verdict, zeno_time, holds, mode };
inline constexpr std::array finding_names{
    "termination", "t", "j", "inter_jump.min", "zeno.verdict", "zeno.time", "certificate.holds", "mode"};

// The extras: these if the model can switch, then those if its runs are verified, and then the derivatives.
inline constexpr std::array switch_names{"switches.count", "switches.min", "switches.accumulation_time"};
inline constexpr std::array verification_names{"verification.agrees", "verification.state_error",
                                               "verification.jump_time_error"};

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
  // A stored sweep may lack the rest.
  std::vector<Column> extras;
  std::string solver, versions;  // in words; the solver is that of the first point that loads

  size_t first_value() const { return keys.size() + finding_names.size(); }
  size_t first_extra() const { return first_value() + states.size() + outputs.size(); }
  size_t width() const { return first_extra() + extras.size() + 2; }
  // Its column, if the sweep has it.
  std::optional<size_t> extra(std::string_view wanted) const;
  bool has_switches() const { return extra(switch_names[0]).has_value(); }
  bool is_verified() const { return extra(verification_names[0]).has_value(); }
  // The first line of sweep.csv.
  std::string header() const;
  std::string json() const;
};

// Throws model::InputError.
Manifest read_manifest(const std::filesystem::path& folder);

}  // namespace saltus::sweep
