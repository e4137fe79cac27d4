// A model file, checked as far as it can be without its plugin.
#pragma once

#include "engine/settings.hpp"
#include "model/error.hpp"

namespace saltus::model {

struct Model {
  // All of the file. The loader reads `plugin`, `parameters`, `objective`, `initial` and the plugin's own
  // sections from it, and refuses any key that is neither one of those nor one of `common_keys`.
  Value document;
  std::string name;  // by default the file's, without its extension
  engine::Settings settings;
  std::optional<double> output_every;
};

// The top-level keys that read_model reads.
std::span<const std::string> common_keys();

// Adds what is wrong to `mistakes` and leaves defaults there, so that the loader can add its own.
Model read_model(Value document, Mistakes& mistakes);

// As a model file spells them.
std::string_view name(engine::Method method);
std::string_view name(engine::Priority priority);
std::string_view name(engine::ZenoPolicy policy);

}  // namespace saltus::model
