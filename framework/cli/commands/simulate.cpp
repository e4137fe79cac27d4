#include "simulation/simulate.hpp"

#include "cli/model_arguments.hpp"
#include "cli/requirements.hpp"
#include "report/progress.hpp"
#include "report/text.hpp"

namespace saltus::cli {
namespace {

class Simulate : public Command {
 public:
  std::vector<Option> options() override {
    return model_.options(
        {{"--out", &out_, "DIR", "Write the trajectory, the jumps, result.json and a report there"},
         {"--json", &json_, "", "Print result.json instead of the summary"},
         {"--verify", &verify_, "", "Run again with another solver and tighter tolerances, and compare"},
         {"--derivative", &derivatives_, "KEY.PATH",
          "Differentiate the end of the run by this key; may be repeated"},
         require_option(requirements_),
         {"--timeout", &timeout_, "SECONDS", "End the run after this much wall-clock time"}});
  }

  Status run() override {
    const std::vector<report::Requirement> requirements(requirements_.begin(), requirements_.end());
    for (const report::Requirement& requirement : requirements) verify_ |= requirement.needs_verification();
    if (timeout_ && !(*timeout_ > 0))
      throw model::InputError("--timeout: expected a positive number of seconds");
    loader::Loader loader(model_.loading);
    const std::unique_ptr<loader::Loaded> loaded = loader.load(model_.document());
    const results::Record record = simulation::record(*loaded, simulate(*loaded));
    std::fputs((json_ ? results::to_json(record) : summary(*loaded, record)).c_str(), stdout);
    const std::optional<analysis::Verification>& verification = record.findings.verification;
    if (verification && verification->termination == engine::Termination::interrupted) return interrupted;
    if (results::is_answer(record.termination)) return check(record, requirements);
    complain(report::ending_text(record));
    return record.termination == engine::Termination::interrupted ? interrupted : failed;
  }

 private:
  simulation::Result simulate(const loader::Loaded& loaded) const {
    simulation::Options options{.timeout = timeout_.value_or(engine::forever),
                                .interrupt = &interrupt_flag(),
                                .verify = verify_,
                                .derivatives = derivatives_};
    if (!out_.empty()) options.out = out_;
    report::RunProgress progress(loaded.model().settings.horizon);
    if (report::ProgressBar::is_wanted()) options.observers.push_back(&progress);
    return simulation::simulate(loaded, options);
  }

  std::string summary(const loader::Loaded& loaded, const results::Record& record) const {
    std::vector<std::string> chosen;
    const model::Value* given = loaded.model().document.find("parameters");
    for (const auto& [name, value] : record.parameters)
      if (given == nullptr || given->find(name) == nullptr) chosen.push_back(name);
    return report::summary(record, chosen, out_);
  }

  ModelArguments model_;
  std::string out_;
  bool json_ = false, verify_ = false;
  std::vector<std::string> requirements_, derivatives_;
  std::optional<double> timeout_;
};

const Registration registration(0, "simulate", "Run a model and print a short summary",
                                [] { return std::make_unique<Simulate>(); });

}  // namespace
}  // namespace saltus::cli
