// saltus check MODEL
#include "check/check.hpp"

#include <algorithm>
#include <iostream>

#include "cli/model_arguments.hpp"
#include "report/text.hpp"
#include "results/strings.hpp"
#include "simulation/simulate.hpp"

namespace saltus::cli {
namespace {

class Check : public Command {
  std::vector<Option> options() override { return model_.options(); }

  Status run() override {
    loader::Loader loader(model_.loading);
    const std::unique_ptr<loader::Loaded> loaded = loader.load(model_.document());
    const std::vector<check::Test> tests = check::examine(*loaded);
    const auto failures = std::count_if(tests.begin(), tests.end(),
                                        [](const check::Test& test) { return !test.mistakes.empty(); });
    std::cout << results::printable(loaded->model().name) << ": "
              << (failures == 0 ? "the model is valid for '"
                                : "the model fails " + results::counted(failures, "test") + " with '")
              << loaded->plugin_name() << "'\n";

    std::string mistakes;
    for (const check::Test& test : tests) {
      std::cout << (test.mistakes.empty() ? "  ok      " : "  FAILED  ") << test.claim << '\n';
      for (const std::string& mistake : test.mistakes) mistakes += "\n" + model_.path + ": " + mistake;
    }
    if (!mistakes.empty()) throw model::InputError(mistakes.substr(1));
    if (const auto certificate = simulation::check_certificate(*loaded))
      std::cout << '\n' << report::conditions_text(*certificate);
    return answered;
  }

  ModelArguments model_;
};

const Registration registration(5, "check", "Validate a model, test its plugins and print its certificate",
                                [] { return std::make_unique<Check>(); });

}  // namespace
}  // namespace saltus::cli
