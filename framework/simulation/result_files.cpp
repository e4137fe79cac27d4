#include "simulation/result_files.hpp"

#include <fstream>

#include "report/run_report.hpp"
#include "results/ownership.hpp"

namespace saltus::simulation {
namespace fs = std::filesystem;
namespace {

// A result that predates switches.csv lacks the key.
bool counts_switches(const fs::path& result) {
  std::ifstream file(result);
  for (std::string line; std::getline(file, line);)
    if (line.starts_with("  \"switches\": ")) return true;
  return false;
}

// Beside a result.json of ours, the files of that result are ours too, even if a spreadsheet has saved them
// since. Then any opening will do.
const fs::path& checked(const fs::path& folder) {
  results::refuse_other_results(folder, results::Kind::run);
  const bool has_result = results::holds(folder, results::Kind::run);
  const auto check = [&](const char* name, std::string_view opening, bool is_part) {
    results::refuse_foreign_file(folder / name, is_part ? "" : opening);
  };
  check("result.json", "{\n  \"format\": ", has_result);
  check("trajectory.csv", "t,j", has_result);
  check("interpolated.csv", "t,j", has_result);
  check("jumps.csv", "t,j,name", has_result);
  check("switches.csv", results::switches_header, has_result && counts_switches(folder / "result.json"));
  check("report.html", report::Page::opening, has_result);
  return folder;
}

}  // namespace

ResultFiles::ResultFiles(const fs::path& path, const engine::System& system)
    : folder_(checked(path)),
      csv_{system.layout, folder_, system.certificate.certify != nullptr},
      traces_(system.layout.states, system.layout.outputs) {}

void ResultFiles::finish(const results::Record& record) {
  folder_.create("report.html").write(report::run_report(record, traces_).html());
  folder_.create("result.json").write(results::to_json(record));
  folder_.commit();
}

}  // namespace saltus::simulation
