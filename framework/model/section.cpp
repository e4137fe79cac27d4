#include "model/section.hpp"

#include <algorithm>

#include "model/text.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;

// YAML's words for truth and for what is not finite are mistakes here, and not names to look up.
bool is_expression(const Value& value) {
  constexpr std::string_view words[]{"", "true", "false", ".nan", ".inf", "-.inf"};
  return value.kind == Kind::scalar && !value.number() &&
         std::find(std::begin(words), std::end(words), value.text) == std::end(words);
}

}  // namespace

Section Section::section(std::string_view key, Names known, std::string_view example) const {
  Section section(find(key), key, mistakes_);
  if (!section.map_ || section.map_->kind == Kind::empty) return section;
  if (section.map_->kind != Kind::map) {
    refuse(key, "a map, such as " + std::string(example));
    section.well_formed_ = false;
  }
  for (const Value& own : section.map_->keys) {
    if (std::find(known.begin(), known.end(), own.text) != known.end()) continue;
    mistakes_.add(own.place, own.number() ? "a comma ends a value here; write numbers as 1500 or 1.5"
                                          : unknown_name(std::string(key) + " key", own.text, known));
    section.well_formed_ = false;
  }
  return section;
}

std::optional<double> Section::number(std::string_view key, Range range) const {
  const Value* value = find(key);
  return value ? number(key, *value, range) : std::nullopt;
}

std::optional<double> Section::number(std::string_view key, const Value& value, Range range,
                                      const Evaluate& evaluate) const {
  const bool is_evaluated = evaluate && is_expression(value);
  const std::optional<double> x = is_evaluated ? evaluate(value) : value.number();
  if (x && range.holds(*x)) return x;
  if (x || !is_evaluated) refuse(key, value, range.description);
  return std::nullopt;
}

bool Section::is_unlimited(std::string_view key) const {
  const Value* value = find(key);
  if (!value) return true;
  const std::string_view word = std::string_view(value->text).substr(value->text.starts_with('.') ? 1 : 0);
  return word == "inf" || word == "Inf" || word == "INF";
}

const std::string* Section::text(std::string_view key) const {
  const Value* value = find(key);
  if (!value || value->kind == Kind::empty) return nullptr;
  if (value->kind == Kind::scalar) return &value->text;
  refuse(key, "text");
  return nullptr;
}

std::optional<size_t> Section::choice(std::string_view key, Names choices, std::string_view what) const {
  const Value* value = find(key);
  if (!value) return std::nullopt;
  const auto found = std::find(choices.begin(), choices.end(), value->text);
  if (found != choices.end()) return found - choices.begin();
  if (value->kind == Kind::scalar) {
    mistakes_.add(value->place, unknown_name(what, value->text, choices));
  } else {
    std::string expected;
    for (const std::string& choice : choices)
      expected += (expected.empty() ? "" : " or ") + in_quotes(choice);
    refuse(key, expected);
  }
  return std::nullopt;
}

void Section::refuse(std::string_view key, const Value& value, std::string_view expected) const {
  const std::string path = name_.empty() ? std::string(key) : std::string(name_) + "." + std::string(key);
  mistakes_.add(value.place,
                "'" + path + "' must be " + std::string(expected) + ", but is " + describe(value));
}

}  // namespace saltus::model
