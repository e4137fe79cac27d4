// The folder that `--out` names.
#pragma once

#include "report/csv_writer.hpp"
#include "report/traces.hpp"

namespace saltus::report {

class ResultFiles {
 public:
  // Throws model::InputError if the folder holds somebody else's file under one of our names.
  ResultFiles(const std::filesystem::path& path, const engine::System& system);

  std::vector<RowSink*> sinks() { return {&csv_, &traces_}; }
  void finish(const Record& record);

 private:
  Folder folder_;
  CsvWriter csv_;
  Traces traces_;
};

}  // namespace saltus::report
