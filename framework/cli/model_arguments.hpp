// The arguments of every command that runs or reads a model.
#pragma once

#include "cli/command.hpp"
#include "loader/loader.hpp"

namespace saltus::cli {

struct ModelArguments {
  std::string path;
  std::vector<std::string> assignments;
  loader::Options loading;  // for the Loader

  // MODEL and the flags, followed by the command's own options.
  std::vector<Option> options(std::vector<Option> own = {}) {
    own = flags(std::move(own));
    own.insert(own.begin(), {"MODEL", &path, "", "The model file", true});
    return own;
  }
  // The same without MODEL, for a command that takes several.
  std::vector<Option> flags(std::vector<Option> own = {}) {
    own.push_back(
        {"--set", &assignments, "KEY.PATH=VALUE", "Change or add a key of the model; may be repeated"});
    own.push_back({"--shipped-plugins-only", &loading.shipped_plugins_only, "",
                   "Refuse any plugin that did not come with saltus"});
    return own;
  }

  // The file with every --set applied. Throws model::InputError.
  model::Value document() const { return document(path); }
  model::Value document(const std::string& file) const {
    model::Value document = model::read_document(file);
    for (const std::string& assignment : assignments) model::assign(document, assignment);
    return document;
  }
};

}  // namespace saltus::cli
