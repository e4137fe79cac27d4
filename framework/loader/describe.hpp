// What a plugin says about itself when there is no model.
#pragma once

#include "loader/arguments.hpp"

namespace saltus::loader {

struct Description {
  std::string name, help;
  std::filesystem::path path;
  bool is_objective = false, uses_objective = false, is_discrete = false;
  std::vector<Parameter> parameters;
  engine::Layout layout;  // what create declares; a vector whose size rests on the model has size 0
};

// Of every plugin that can be had by name, sorted.
std::vector<std::string> plugin_names();

// `reference` is a name, or a path from the working directory. Throws model::InputError.
Description describe_plugin(const std::string& reference);

}  // namespace saltus::loader
