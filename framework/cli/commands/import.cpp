// saltus import MODEL.xml
#include <iostream>

#include "cli/command.hpp"
#include "import/spaceex.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::cli {
namespace {

class Import : public Command {
  std::vector<Option> options() override {
    return {{"MODEL", &xml_, "", "A SpaceEx XML file", true},
            {"--config", &configuration_, "FILE", "Its configuration; by default the .cfg beside it"}};
  }
  Status run() override {
    if (configuration_.empty())
      configuration_ = std::filesystem::path(xml_).replace_extension(".cfg").string();
    model::Source xml = model::read_source(xml_, model::limits::model_bytes);
    std::cout << import::spaceex_to_yaml(std::move(xml),
                                         model::read_source(configuration_, model::limits::model_bytes));
    return answered;
  }
  std::string xml_, configuration_;
};

const Registration registration(60, "import", "Print a SpaceEx model as a saltus model",
                                [] { return std::make_unique<Import>(); });

}  // namespace
}  // namespace saltus::cli
