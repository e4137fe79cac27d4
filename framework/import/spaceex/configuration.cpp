#include "import/spaceex/configuration.hpp"

#include <algorithm>

#include "model/error.hpp"
#include "model/text.hpp"

namespace saltus::import {

Configuration::Configuration(const std::shared_ptr<const model::Source>& source) : start_{source, 0} {
  const std::string_view text = source->text;
  const auto find = [&](std::string_view any, size_t from) {
    return std::min(text.find_first_of(any, from), text.size());
  };
  const auto is_at = [&](size_t offset, char c) { return offset < text.size() && text[offset] == c; };
  for (size_t at = 0; at < text.size(); at = find("\n", at) + 1) {
    const size_t equals = find("=#\n", at);
    const std::string key(model::trim(text.substr(at, equals - at)));
    if (key.empty() || key.starts_with('[')) continue;
    if (!is_at(equals, '=')) throw model::InputError({source, at}, "expected 'key = value'");
    const size_t value = std::min(text.find_first_not_of(" \t", equals + 1), text.size());
    const bool quoted = is_at(value, '"');
    const size_t first = value + quoted;
    at = find(quoted ? "\"" : "#\n", first);
    if (quoted && at == text.size()) throw model::InputError({source, value}, "this quote is never closed");
    settings_[key] = {std::string(model::trim(text.substr(first, at - first))), {source, first}};
  }
}

Configuration::Setting Configuration::operator[](const std::string& key) const {
  const auto known = settings_.find(key);
  return known != settings_.end() ? known->second : Setting{"", start_};
}

}  // namespace saltus::import
