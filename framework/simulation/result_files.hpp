// The folder that `--out` names.
#pragma once

#include "report/traces.hpp"
#include "results/csv_writer.hpp"

namespace saltus::simulation {

class ResultFiles {
 public:
  // Throws model::InputError if the folder holds another command's results, or somebody else's file under one
  // of our names.
  ResultFiles(const std::filesystem::path& path, const engine::System& system);

  std::vector<results::RowSink*> sinks() { return {&csv_, &traces_}; }
  void finish(const results::Record& record);

 private:
  results::Folder folder_;
  results::CsvWriter csv_;
  report::Traces traces_;
};

}  // namespace saltus::simulation
