// Runs saltus from a C++ program. Link saltus::saltus.
//
// A mistake in the model throws std::invalid_argument, and files that cannot be written std::runtime_error. A
// run that fails is a Result like any other. Any number of threads may simulate at once.
#pragma once

#include <filesystem>
#include <map>
#include <saltus/plugin.hpp>

namespace saltus {

struct Options {
  std::vector<std::string> set;                              // each is "KEY.PATH=VALUE"
  std::filesystem::path out;                                 // if not empty, the folder for the result files
  double timeout = std::numeric_limits<double>::infinity();  // seconds of wall-clock time
  bool keep_rows = true;  // false leaves `trajectory` and `jumps` empty, so that memory does not grow
  bool shipped_plugins_only = false;
};

struct Result {
  using Columns = std::map<std::string, std::vector<double>>;
  struct Jump {
    double t;
    int64_t j;  // after the jump
    std::string name;
  };

  std::string termination;  // as in result.json
  double t = 0;
  int64_t j = 0;
  Columns state, outputs;  // the final elements of each
  Columns trajectory;      // the columns of trajectory.csv; a mode is its number
  std::vector<Jump> jumps;
  std::string json;  // result.json
};

__attribute__((visibility("default"))) Result simulate_file(const std::filesystem::path& model,
                                                            const Options& options = {});

// Paths in the text are relative to the working directory. `plugin` replaces the model's system or objective.
__attribute__((visibility("default"))) Result simulate_text(const std::string& yaml,
                                                            const Options& options = {},
                                                            const saltus_plugin* plugin = nullptr);

// Runs a System or an Objective class of this program, with the rest of the model given as text.
template <class Class>
Result simulate(const std::string& yaml, const Options& options = {}) {
  static constexpr saltus_plugin plugin = entry<Class>("in_process", "");
  return simulate_text(yaml, options, &plugin);
}

}  // namespace saltus
