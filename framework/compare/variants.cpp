#include "compare/variants.hpp"

#include <algorithm>

namespace saltus::compare {
namespace {

using model::Value;

size_t position(const Value& map, std::string_view key) {
  const auto is_it = [&](const Value& each) { return each.text == key; };
  return std::find_if(map.keys.begin(), map.keys.end(), is_it) - map.keys.begin();
}

void erase(Value& map, std::string_view key) {
  const auto k = static_cast<std::ptrdiff_t>(position(map, key));
  if (k == std::ssize(map.keys)) return;
  map.keys.erase(map.keys.begin() + k);
  map.items.erase(map.items.begin() + k);
}

void overlay(Value& base, const Value& change) {
  if (base.kind != Value::Kind::map || change.kind != Value::Kind::map) {
    base = change;
    base.is_assigned = true;
    return;
  }
  const Value *before = base.find("plugin"), *after = change.find("plugin");
  if (before != nullptr && after != nullptr && before->text != after->text)
    for (const char* key : {"parameters", "constants"}) erase(base, key);
  for (size_t k = 0; k < change.keys.size(); ++k) {
    const size_t at = position(base, change.keys[k].text);
    if (at == base.keys.size()) {
      base.keys.push_back(change.keys[k]);
      base.items.emplace_back();
    }
    overlay(base.items[at], change.items[k]);
  }
  // What a variant lacks is then reported at the variant.
  base.place = change.place;
}

}  // namespace

std::vector<Variant> expand_variants(const Value& document) {
  const Value& listed = *document.find("variants");
  if (listed.kind != Value::Kind::map || listed.keys.empty())
    throw model::InputError(listed.place,
                            "expected a map from each variant's name to what it changes, such as "
                            "{slow: {parameters: {alpha: 0.1}}}");
  Value shared = document;
  for (const char* key : {"variants", "compare"}) erase(shared, key);

  std::vector<Variant> variants;
  for (size_t k = 0; k < listed.keys.size(); ++k) {
    const Value& change = listed.items[k];
    if (change.kind != Value::Kind::map && change.kind != Value::Kind::empty)
      throw model::InputError(change.place, "expected the keys of the model that this variant changes");
    variants.push_back({listed.keys[k].text, shared});
    if (change.kind == Value::Kind::map) overlay(variants.back().document, change);
  }
  return variants;
}

}  // namespace saltus::compare
