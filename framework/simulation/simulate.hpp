// Runs a loaded model. The command line, Python, the C++ interface, comparisons and sweeps all come here.
#pragma once

#include "analysis/findings.hpp"
#include "engine/observer.hpp"
#include "loader/loader.hpp"
#include "results/record.hpp"

namespace saltus::results {
class RowSink;
}

namespace saltus::simulation {

// Where a run starts in place of the model's own start, and what is known of it beforehand.
struct Origin {
  std::vector<double> state;  // with the hidden states
  std::vector<int32_t> modes;
  engine::Horizon horizon;
  std::optional<analysis::Orbit> orbit;
};

struct Options {
  std::optional<std::filesystem::path> out;  // the folder for the result files
  double timeout = engine::forever;          // seconds of wall-clock time
  const std::atomic<bool>* interrupt = nullptr;
  std::vector<engine::Observer*> observers;
  std::vector<results::RowSink*> sinks;  // they get the rows of the CSV files, with or without `out`
  bool quiet = false;                    // keep the run's warnings out of the log
  // Runs a second time for Findings::verification, if the first run gives an answer. The observers and sinks
  // see the first run alone, and the timeout covers both.
  bool verify = false;
  std::vector<std::string> derivatives;  // the paths of keys, for Findings::derivatives
  std::optional<Origin> origin;
};

struct Result {
  engine::Outcome outcome;
  analysis::Findings findings;
  std::vector<uint64_t> counters;  // for each of Layout::counters, its growth during the run
};

// A run that fails is a Result like any other. It throws model::InputError for a bad key of a derivative or
// if somebody else's file is in the way of `out`, and std::runtime_error if the files cannot be written;
// either way the folder is as it was.
Result simulate(const loader::Loaded& loaded, const Options& options = {});

// What result.json holds.
results::Record record(const loader::Loaded& loaded, const Result& result);

// Parts of the record, for pages that describe many runs.
analysis::Solver solver_of(const engine::SolverSettings& settings);
std::map<std::string, std::string> versions();

// The certificate's conditions at the initial point, with no run and with a warning for each broken one.
// Empty if the plugin gives no guarantees.
std::optional<analysis::Certificate> check_certificate(const loader::Loaded& loaded);

using results::is_answer;

}  // namespace saltus::simulation
