#include <cstdio>

#include "cli/model_arguments.hpp"
#include "compare/output.hpp"
#include "results/ownership.hpp"
#include "results/strings.hpp"

namespace saltus::cli {
namespace {

class Compare : public Command {
 public:
  std::vector<Option> options() override {
    return model_.flags(
        {{"MODEL", &paths_, "", "Model files, or files that list `variants` of one problem", true},
         {"--out", &out_, "DIR", "Write the table, the curves and a page of plots there"},
         {"--plot", &requests_.plot, "NAME", "A state or output to plot; may be repeated"},
         {"--reach", &requests_.reach, "GOAL", "Tabulate the cost of reaching it; by default 'gap <= 1e-6'"},
         {"--timeout", &timeout_, "SECONDS", "End each run after this much wall-clock time"}});
  }

  Status run() override {
    if (timeout_ && !(*timeout_ > 0))
      throw model::InputError("--timeout: expected a positive number of seconds");
    loader::Loader loader(model_.loading);
    const std::vector<compare::Plan> plans = compare::make_plans(documents(), requests_, loader);
    const auto folder_of = [&](const compare::Plan& plan) {
      return plans.size() == 1 ? std::filesystem::path(out_) : std::filesystem::path(out_) / plan.folder;
    };
    if (!out_.empty()) {
      results::refuse_other_results(out_, results::Kind::comparison);
      for (const compare::Plan& plan : plans) compare::check_folder(plan, folder_of(plan));
    }

    const compare::Options options{timeout_.value_or(engine::forever), &interrupt_flag()};
    Status status = answered;
    for (const compare::Plan& plan : plans) {
      const std::vector<compare::Entry> entries = out_.empty()
                                                      ? compare::run(plan, options, nullptr)
                                                      : compare::run_into(plan, options, folder_of(plan));
      std::string text = (&plan == &plans.front() ? "" : "\n") + compare::summary(plan, entries);
      if (!out_.empty())
        text += "Plots: " + results::printable((folder_of(plan) / "compare.html").string()) + "\n";
      std::fputs(text.c_str(), stdout);
      std::fflush(stdout);
      if (report_failures(entries)) status = failed;
      if (interrupt_flag()) return interrupted;
    }
    return status;
  }

 private:
  std::vector<model::Value> documents() const {
    std::vector<model::Value> all;
    model::Mistakes mistakes;
    for (const std::string& path : paths_) {
      try {
        all.push_back(model_.document(path));
      } catch (const model::InputError& error) {
        mistakes.add(error);
      }
    }
    mistakes.throw_if_any();
    return all;
  }

  static bool report_failures(const std::vector<compare::Entry>& entries) {
    bool any = false;
    for (const compare::Entry& entry : entries) {
      const engine::Termination termination = entry.result.outcome.termination;
      if (simulation::is_answer(termination)) continue;
      const std::string message = entry.contender->name + " ended as " + std::string(name(termination));
      std::fprintf(stderr, "error: %s\n", results::printable(message).c_str());
      any = true;
    }
    return any;
  }

  ModelArguments model_;
  std::vector<std::string> paths_;
  std::string out_;
  compare::Requests requests_;
  std::optional<double> timeout_;
};

const Registration registration(3, "compare",
                                "Run several models, and show them in one table and one set of plots",
                                [] { return std::make_unique<Compare>(); });

}  // namespace
}  // namespace saltus::cli
