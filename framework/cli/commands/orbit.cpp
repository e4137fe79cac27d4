#include "orbit/orbit.hpp"

#include "cli/model_arguments.hpp"
#include "report/orbit.hpp"

namespace saltus::cli {
namespace {

class Orbit : public Command {
 public:
  std::vector<Option> options() override {
    return model_.options(
        {{"--section", &section_, "JUMP", "The name of the jump at which a turn begins and ends", true},
         {"--returns", &returns_, "N", "How many times that jump comes in one turn; by default 1"},
         {"--follow", &follow_, "KEY.PATH=FROM:TO", "Follow the orbit as this key changes"},
         {"--out", &out_, "DIR", "Write one turn, result.json and a report there"},
         {"--json", &json_, "", "Print result.json instead of the summary"}});
  }

  Status run() override {
    loader::Loader loader(model_.loading);
    orbit::Found found;
    try {
      found = orbit::find(loader,
                          {model_.document(), {section_, returns_.value_or(1), &interrupt_flag()}, follow_});
    } catch (const orbit::Interrupted&) {
      return interrupted;
    }
    simulation::Options options{.interrupt = &interrupt_flag(), .origin = found.origin};
    if (!out_.empty()) options.out = out_;
    const results::Record record =
        simulation::record(*found.loaded, simulation::simulate(*found.loaded, options));
    if (interrupt_flag()) return interrupted;
    std::fputs((json_ ? results::to_json(record) : report::orbit_summary(record, out_)).c_str(), stdout);
    return answered;
  }

 private:
  ModelArguments model_;
  std::string section_, follow_, out_;
  std::optional<int64_t> returns_;
  bool json_ = false;
};

const Registration registration(5, "orbit",
                                "Find a periodic orbit and its stability, and follow it in a parameter",
                                [] { return std::make_unique<Orbit>(); });

}  // namespace
}  // namespace saltus::cli
