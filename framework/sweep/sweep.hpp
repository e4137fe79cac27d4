// Runs one model at many points, into a folder. docs/sweeps.md describes the values, the columns and the
// files.
#pragma once

#include "loader/loader.hpp"

namespace saltus::sweep {

struct Request {
  model::Value document;
  std::filesystem::path out;
  std::vector<std::string> vary;  // each is "KEY.PATH=VALUES"
  std::filesystem::path points;   // a table with a column for each key, or empty
  std::optional<int64_t> samples, seed;
  std::optional<int64_t> threads;  // by default every core, or one for each MPI rank
  std::optional<double> timeout;   // seconds for each run
  bool resume = false;
  bool verify = false;                   // each run, as simulation::Options::verify
  std::vector<std::string> derivatives;  // likewise

  loader::Options loading;  // but for `threads` and `quiet`
  const std::atomic<bool>* interrupt = nullptr;
  bool progress = false;  // draw a bar if standard error is a terminal
  bool mpi = false;       // share the work if a launcher started several ranks; once in a process
  std::string command;    // the shell words that run `document` alone, for the report
};

struct Summary {
  int64_t runs = 0, rows = 0;  // there are fewer rows after an interrupt
  int64_t failed = 0;          // of the rows
  int64_t unverified = 0;      // runs that a second run did not bear out
  int64_t kept = 0;            // runs that an earlier attempt had finished
  std::string text;            // the findings, for a terminal
};

// A run that fails is a row like any other. It throws model::InputError before it changes `out`, and
// std::runtime_error if it cannot write there. On MPI ranks but the first, the summary is empty.
Summary sweep(const Request& request);

bool is_sweep_folder(const std::filesystem::path& folder);
// Writes report.html again from the folder's other files.
Summary rebuild_report(const std::filesystem::path& folder);

}  // namespace saltus::sweep
