// saltus new-plugin NAME [--objective | --method]
#include <algorithm>
#include <cctype>
#include <fstream>
#include <iostream>

#include "cli/command.hpp"
#include "cli/scaffold.hpp"
#include "loader/catalogue.hpp"
#include "model/error.hpp"

namespace saltus::cli {
namespace {

namespace fs = std::filesystem;

bool is_plugin_name(const std::string& name) {
  const auto allowed = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  return !name.empty() && name[0] != '-' && std::all_of(name.begin(), name.end(), allowed);
}

std::string replaced(std::string text, std::string_view mark, const std::string& with) {
  for (size_t at = text.find(mark); at != std::string::npos; at = text.find(mark, at + with.size()))
    text.replace(at, mark.size(), with);
  return text;
}

std::string cmake_escaped(std::string text) {
  for (const std::string special : {"\\", "\"", "$"})
    text = replaced(text, special, std::string("\\").append(special));
  return text;
}

void write(const fs::path& path, const std::string& text) {
  std::ofstream file(path);
  file << text;
  file.close();
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
}

class NewPlugin : public Command {
  std::vector<Option> options() override {
    return {{"NAME", &folder_, "", "The plugin's name, and the folder to make", true},
            {"--objective", &objective_, "", "An objective to minimise, in place of a system"},
            {"--method", &method_, "", "An optimisation method, in place of a system"}};
  }

  Status run() override {
    if (objective_ && method_) throw model::InputError("give --objective or --method, not both");
    fs::path folder = folder_;
    if (!folder.has_filename()) folder = folder.parent_path();
    const std::string name = folder.filename().string();
    if (!is_plugin_name(name))
      throw model::InputError("'" + name + "' cannot name a plugin: use ASCII letters, digits, _ and -");
    if (fs::exists(folder) && !(fs::is_directory(folder) && fs::is_empty(folder)))
      throw model::InputError(folder.string() + " already exists; choose another name, or remove it");

    fs::create_directories(folder);
    for (const auto& [file, text] : objective_ ? scaffold::objective
                                    : method_  ? scaffold::method
                                               : scaffold::system)
      write(folder / replaced(file, "@NAME@", name),
            replaced(replaced(text, "@NAME@", name), "@PREFIX@",
                     cmake_escaped(loader::installation().string())));
    std::cout << "Wrote " << (folder / (name + ".cpp")).string()
              << ", with a CMakeLists.txt, a model.yaml and a test. In that folder:\n\n"
              << "  cmake -S . -B build && cmake --build build\n"
              << "  saltus check model.yaml\n"
              << "  saltus simulate model.yaml --out out\n"
              << "  ctest --test-dir build\n";
    return answered;
  }

  std::string folder_;
  bool objective_ = false, method_ = false;
};

const Registration registration(80, "new-plugin", "Write a folder with a plugin to start from",
                                [] { return std::make_unique<NewPlugin>(); });

}  // namespace
}  // namespace saltus::cli
