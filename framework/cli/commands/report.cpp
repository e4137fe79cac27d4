#include "cli/requirements.hpp"
#include "report/folder.hpp"
#include "report/run_report.hpp"
#include "report/stored.hpp"

namespace saltus::cli {
namespace {

class Report : public Command {
 public:
  std::vector<Option> options() override {
    return {{"DIR", &folder_, "", "The folder that `saltus simulate --out` wrote", true},
            require_option(requirements_)};
  }

  Status run() override {
    const std::vector<report::Requirement> requirements(requirements_.begin(), requirements_.end());
    const report::Record record = report::read_record(folder_);
    report::Traces traces(record.states, record.outputs);
    if (!report::read_rows(folder_, record, traces, interrupt_flag())) return interrupted;
    const report::Page page = report::run_report(record, traces);
    std::fputs(page.text().c_str(), stdout);  // first, so that a folder that is read-only still yields it
    std::fflush(stdout);
    report::Folder folder(folder_);
    report::File& file = folder.create("report.html");
    file.write(page.html());
    const std::string path = report::printable(file.name().string());
    folder.commit();
    std::printf("\nThe plots are in %s\n", path.c_str());
    return check(record, requirements);
  }

 private:
  std::string folder_;
  std::vector<std::string> requirements_;
};

const Registration registration(20, "report", "Rebuild a finished run's report, and print its findings",
                                [] { return std::make_unique<Report>(); });

}  // namespace
}  // namespace saltus::cli
