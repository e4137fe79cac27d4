// A model file, checked as far as it can be without its plugin.
#pragma once

#include "engine/layout.hpp"
#include "engine/settings.hpp"
#include "model/section.hpp"

namespace saltus::model {

struct Model {
  // All of the file. The loader reads `plugin`, `parameters`, `objective`, `initial` and the plugin's own
  // sections from it, and refuses any key that is neither one of those nor one of `common_keys`.
  Value document;
  std::string name;  // by default the file's, without its extension
  engine::Settings settings;
  std::optional<double> output_every;
  std::vector<double> output_at;  // in place of `output_every`: ascending, distinct and not before the start
  std::vector<Warning> warnings;  // the loader logs them, unless it is quiet
};

// The top-level keys that read_model reads.
std::span<const std::string> common_keys();

// Adds what is wrong to `mistakes` and leaves defaults there, so that the loader can add its own.
Model read_model(Value document, Mistakes& mistakes);

// Reads what needs the plugin: the times that are expressions in the parameters, and a tolerance for each
// state. Until then those settings have their defaults.
void complete(Model& model, const Evaluate& evaluate, std::span<const engine::Variable> states,
              Mistakes& mistakes);

// As a model file spells them.
std::string_view name(engine::Method method);
std::string_view name(engine::Priority priority);
std::string_view name(engine::ZenoPolicy policy);

}  // namespace saltus::model
