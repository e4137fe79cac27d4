// saltus import MODEL.xml
#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <iostream>
#include <system_error>

#include "cli/command.hpp"
#include "import/format.hpp"
#include "import/spaceex.hpp"
#include "loader/catalogue.hpp"
#include "model/error.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::cli {
namespace {

// libSBML is slow to load, so it lives in a program of its own, which takes this one's place. It gets the
// text as its input, since the file may be a pipe.
[[noreturn]] void become_sbml_importer(const model::Source& xml) {
  const std::filesystem::path program = loader::installation() / "bin/saltus-import-sbml";
  if (access(program.c_str(), X_OK) != 0)
    throw model::InputError(
        "this saltus was built without libSBML, so it cannot import SBML; install it (libsbml5-dev on "
        "Debian) and build again");
  const int input = memfd_create("sbml", 0);
  if (input >= 0 && pwrite(input, xml.text.data(), xml.text.size(), 0) == std::ssize(xml.text) &&
      dup2(input, STDIN_FILENO) >= 0)
    execl(program.c_str(), program.c_str(), xml.name.c_str(), nullptr);
  throw std::system_error(errno, std::generic_category(), "cannot run " + program.string());
}

class Import : public Command {
  std::vector<Option> options() override {
    return {{"MODEL", &xml_, "", "A SpaceEx or SBML file", true},
            {"--config", &configuration_, "FILE", "SpaceEx's configuration; by default the .cfg beside it"}};
  }
  Status run() override {
    model::Source xml = model::read_source(xml_, model::limits::model_bytes);
    if (import::format_of(xml) == import::Format::sbml) {
      if (!configuration_.empty())
        throw model::InputError("--config is for SpaceEx, and " + xml_ + " is SBML");
      become_sbml_importer(xml);
    }
    if (configuration_.empty())
      configuration_ = std::filesystem::path(xml_).replace_extension(".cfg").string();
    std::vector<std::string> warnings;
    std::cout << import::spaceex_to_yaml(
        std::move(xml), model::read_source(configuration_, model::limits::model_bytes), &warnings);
    for (const std::string& warning : warnings) std::cerr << "warning: " << warning << '\n';
    return answered;
  }
  std::string xml_, configuration_;
};

const Registration registration(60, "import", "Print a SpaceEx or SBML model as a saltus model",
                                [] { return std::make_unique<Import>(); });

}  // namespace
}  // namespace saltus::cli
