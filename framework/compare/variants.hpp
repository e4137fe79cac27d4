// A file of variants: a model that several runs share, and what each of them changes in it.
#pragma once

#include "model/error.hpp"

namespace saltus::compare {

struct Variant {
  std::string name;
  model::Value document;
};

// Each entry of `variants` laid over the rest of the document. Maps merge key by key, anything else replaces,
// and naming another `plugin` drops the `parameters` (and an objective's `constants`) that belonged to the
// old one. Throws model::InputError.
std::vector<Variant> expand_variants(const model::Value& document);

}  // namespace saltus::compare
