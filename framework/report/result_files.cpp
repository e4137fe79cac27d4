#include "report/result_files.hpp"

#include <fstream>

#include "model/error.hpp"
#include "report/run_report.hpp"

namespace saltus::report {
namespace fs = std::filesystem;
namespace {

struct OwnFile {
  const char* name;
  std::string_view opening;
};

constexpr std::array own_files{OwnFile{"result.json", "{\n  \"format\": "}, OwnFile{"trajectory.csv", "t,j"},
                               OwnFile{"interpolated.csv", "t,j"}, OwnFile{"jumps.csv", "t,j,name"},
                               OwnFile{"report.html", Page::opening}};

bool is_ours(const fs::path& folder, const OwnFile& file) {
  std::error_code ignored;
  if (!fs::is_regular_file(folder / file.name, ignored)) return false;
  std::string opening(file.opening.size(), '\0');
  std::ifstream(folder / file.name, std::ios::binary).read(opening.data(), std::ssize(opening));
  return opening == file.opening;
}

// Beside a result.json of ours, the other names are ours too, even if a spreadsheet has saved them since.
const fs::path& checked(const fs::path& folder) {
  std::error_code ignored;
  const bool has_result = is_ours(folder, own_files[0]);
  for (const OwnFile& file : own_files) {
    const fs::path path = folder / file.name;
    if (!fs::exists(path, ignored)) continue;
    if (fs::is_regular_file(path, ignored) &&
        (has_result || fs::is_empty(path, ignored) || is_ours(folder, file)))
      continue;
    throw model::InputError(path.string() +
                            " is in the way and saltus did not write it; move it, or choose another folder");
  }
  return folder;
}

}  // namespace

ResultFiles::ResultFiles(const fs::path& path, const engine::System& system)
    : folder_(checked(path)),
      csv_{system.layout, folder_, system.certificate.certify != nullptr},
      traces_(system.layout.states, system.layout.outputs) {}

void ResultFiles::finish(const results::Record& record) {
  folder_.create("report.html").write(run_report(record, traces_).html());
  folder_.create("result.json").write(results::to_json(record));
  folder_.commit();
}

}  // namespace saltus::report
