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

struct Options {
  std::optional<std::filesystem::path> out;  // the folder for the result files
  double timeout = engine::forever;          // seconds of wall-clock time
  const std::atomic<bool>* interrupt = nullptr;
  std::vector<engine::Observer*> observers;
  std::vector<results::RowSink*>
      sinks;           // they get the rows of trajectory.csv and jumps.csv, with or without `out`
  bool quiet = false;  // keep warnings about the certificate out of the log
};

struct Result {
  engine::Outcome outcome;
  analysis::Findings findings;
  std::vector<uint64_t> counters;  // for each of Layout::counters, its growth during the run
};

// A run that fails is a Result like any other. It throws model::InputError if somebody else's file is in the
// way of `out`, and std::runtime_error if the files cannot be written; either way the folder is as it was.
Result simulate(const loader::Loaded& loaded, const Options& options = {});

// What result.json holds.
results::Record record(const loader::Loaded& loaded, const Result& result);

// The certificate's conditions at the initial point, with no run and with a warning for each broken one.
// Empty if the plugin gives no guarantees.
std::optional<analysis::Certificate> check_certificate(const loader::Loaded& loaded);

using results::is_answer;

}  // namespace saltus::simulation
