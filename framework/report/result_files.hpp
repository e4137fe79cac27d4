// The folder that `--out` names.
#pragma once

#include "results/csv_writer.hpp"
#include "report/traces.hpp"

namespace saltus::report {

class ResultFiles {
 public:
  // Throws model::InputError if the folder holds somebody else's file under one of our names.
  ResultFiles(const std::filesystem::path& path, const engine::System& system);

  std::vector<results::RowSink*> sinks() { return {&csv_, &traces_}; }
  void finish(const results::Record& record);

 private:
  results::Folder folder_;
  results::CsvWriter csv_;
  Traces traces_;
};

}  // namespace saltus::report
