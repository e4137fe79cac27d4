// saltus-import-sbml NAME < TEXT, which `saltus import` runs. NAME is the file that the text came from.
#include <cstdlib>
#include <iostream>

#include "import/sbml/translate.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::import::sbml {
namespace {

enum Status { answered = 0, failed = 1, bad_input = 2 };

Status run(const std::filesystem::path& name) {
  try {
    Document document(
        {name.string(), name.parent_path(), model::read_bytes("/dev/stdin", 4 * model::limits::model_bytes)});
    std::cout << translate(document) << std::flush;
    for (const std::string& warning : document.warnings()) std::cerr << "warning: " << warning << '\n';
    if (std::cout) return answered;
    std::cerr << "error: cannot write to standard output\n";
  } catch (const model::InputError& error) {
    std::cerr << error.what() << '\n';
    return bad_input;
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
  }
  return failed;
}

}  // namespace
}  // namespace saltus::import::sbml

int main(int argc, char** argv) {
  namespace sbml = saltus::import::sbml;
  if (argc != 2) {
    std::cerr << "This program is part of `saltus import FILE`; run that.\n";
    return sbml::bad_input;
  }
  // libSBML does not free all that it allocates, which a leak checker would report at a normal exit.
  std::_Exit(sbml::run(argv[1]));
}
