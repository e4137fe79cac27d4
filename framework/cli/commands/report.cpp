#include "cli/requirements.hpp"
#include "model/error.hpp"
#include "report/run_report.hpp"
#include "results/folder.hpp"
#include "results/stored.hpp"
#include "sweep/sweep.hpp"

namespace saltus::cli {
namespace {

class Report : public Command {
 public:
  std::vector<Option> options() override {
    return {{"DIR", &folder_, "", "The folder that `simulate` or `sweep` wrote with --out", true},
            require_option(requirements_)};
  }

  Status run() override { return sweep::is_sweep_folder(folder_) ? of_sweep() : of_run(); }

 private:
  Status of_sweep() const {
    if (!requirements_.empty()) throw model::InputError("--require is for a single run, and this is a sweep");
    std::fputs(sweep::rebuild_report(folder_).text.c_str(), stdout);
    point_to_page();
    return answered;
  }

  Status of_run() const {
    const std::vector<report::Requirement> requirements(requirements_.begin(), requirements_.end());
    const results::Record record = results::read_record(folder_);
    report::Traces traces(record.states, record.outputs);
    if (!results::read_rows(folder_, record, traces, interrupt_flag())) return interrupted;
    const report::Page page = report::run_report(record, traces);
    std::fputs(page.text().c_str(), stdout);  // first, so that a folder that is read-only still yields it
    std::fflush(stdout);
    results::Folder folder(folder_);
    folder.create("report.html").write(page.html());
    folder.commit();
    point_to_page();
    return check(record, requirements);
  }

  void point_to_page() const {
    const std::filesystem::path page = std::filesystem::path(folder_) / "report.html";
    std::printf("\nThe plots are in %s\n", results::printable(page.string()).c_str());
  }

  std::string folder_;
  std::vector<std::string> requirements_;
};

const Registration registration(20, "report", "Rebuild a finished run's report, and print its findings",
                                [] { return std::make_unique<Report>(); });

}  // namespace
}  // namespace saltus::cli
