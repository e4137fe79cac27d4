#include "loader/arguments.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::loader {
namespace {

using Kind = model::Value::Kind;

Parameter copy(const saltus_parameter& from) {
  Parameter to{from.name != nullptr ? from.name : "", from.help != nullptr ? from.help : "", from.type,
               from.flags, from.default_number};
  if (from.default_text != nullptr) to.default_text = from.default_text;
  for (const char* const* word = from.choices; word != nullptr && *word != nullptr; ++word)
    to.choices.emplace_back(*word);
  return to;
}

double position(const std::vector<std::string>& words, std::string_view word) {
  const auto found = std::find(words.begin(), words.end(), word);
  return found == words.end() ? engine::not_a_number : static_cast<double>(found - words.begin());
}

// What the value should have been, or null if it keeps the rules.
const char* broken_rule(double value, uint32_t flags) {
  if ((flags & SALTUS_POSITIVE) != 0 && value <= 0) return "positive";
  if ((flags & SALTUS_NON_NEGATIVE) != 0 && value < 0) return "zero or more";
  return nullptr;
}

}  // namespace

Arguments::Arguments(Context& context, const model::Value* owner, const char* key, const char* what)
    : context_(context),
      owner_(owner),
      map_(owner != nullptr ? owner->find(key) : nullptr),
      key_(key),
      what_(what) {}

const saltus_argument& Arguments::declare(const saltus_parameter& declaration) {
  Argument& argument = all_.emplace_back(Argument{copy(declaration)});
  const Parameter& parameter = argument.parameter;
  argument.view.text = parameter.default_text ? parameter.default_text->c_str() : "";
  argument.view.number = parameter.type == SALTUS_TEXT ? position(parameter.choices, argument.view.text)
                                                       : parameter.default_number;
  if (owner_ == nullptr) return argument.view;

  const model::Value* holder = parameter.type == SALTUS_SECTION ? owner_ : map_;
  if (holder != nullptr) argument.given = holder->find(parameter.name);
  if (argument.given != nullptr) {
    argument.view.node = context_.node(*argument.given);
    read(argument);
  }
  return argument.view;
}

void Arguments::read(Argument& argument) {
  switch (argument.parameter.type) {
    case SALTUS_NUMBER:
    case SALTUS_INTEGER: return read_number(argument);
    case SALTUS_BOOLEAN: return read_boolean(argument);
    case SALTUS_TEXT: return read_text(argument);
    case SALTUS_VECTOR:
    case SALTUS_MATRIX: return read_data(argument);
    case SALTUS_TREE:
    case SALTUS_SECTION: return;
    default:
      context_.refuse(argument.given->place,
                      "the plugin declares '" + argument.parameter.name + "' with an unknown type");
  }
}

void Arguments::read_number(Argument& argument) {
  constexpr double largest_exact_integer = 0x1p53;
  const double value = argument.view.node->number;
  if (!std::isfinite(value)) return expected(argument, "a finite number");
  if (argument.parameter.type == SALTUS_INTEGER) {
    if (value != std::floor(value)) return expected(argument, "a whole number");
    if (std::abs(value) > largest_exact_integer) return expected(argument, "at most 2^53 in size");
  }
  if (const char* rule = broken_rule(value, argument.parameter.flags)) return expected(argument, rule);
  argument.view.number = value;
}

void Arguments::read_boolean(Argument& argument) {
  const std::string& word = argument.given->text;
  if (word == "true" || word == "True" || word == "TRUE")
    argument.view.number = 1;
  else if (word == "false" || word == "False" || word == "FALSE")
    argument.view.number = 0;
  else
    expected(argument, "true or false");
}

void Arguments::read_text(Argument& argument) {
  const model::Value& given = *argument.given;
  const Parameter& parameter = argument.parameter;
  if (given.kind != Kind::scalar) return expected(argument, "text");
  const double index = position(parameter.choices, given.text);
  if (!parameter.choices.empty() && std::isnan(index))
    return context_.refuse(given.place, model::unknown_name(parameter.name, given.text, parameter.choices));
  argument.view.text = given.text.c_str();
  argument.view.number = index;
}

void Arguments::read_data(Argument& argument) {
  const model::Matrix* data =
      context_.data(*argument.given, argument.parameter.type == SALTUS_VECTOR, argument.parameter.choices);
  if (data == nullptr) return;
  if (const uint32_t rules = argument.parameter.flags & (SALTUS_POSITIVE | SALTUS_NON_NEGATIVE))
    for (const double value : data->values)
      if (const char* rule = broken_rule(value, rules))
        return context_.refuse(argument.given->place,
                               "every element of '" + argument.parameter.name + "' must be " + rule);
  argument.view.matrix = *context_.view(data);
}

void Arguments::expected(const Argument& argument, const std::string& what) {
  context_.refuse(argument.given->place, std::string(what_) + " '" + argument.parameter.name + "' must be " +
                                             what + ", but is " + describe(*argument.given));
}

void Arguments::refuse_unknown() {
  if (map_ == nullptr || map_->kind == Kind::empty || takes_section(key_)) return;
  if (map_->kind != Kind::map)
    return context_.refuse(map_->place, std::string("'") + key_ +
                                            "' must be a map of names to values, but is " + describe(*map_));
  context_.refuse_unknown(*map_, what_, names());
}

void Arguments::refuse_missing() {
  if (owner_ == nullptr) return;
  for (const Argument& argument : all_) {
    const Parameter& parameter = argument.parameter;
    if (argument.given != nullptr || (parameter.flags & SALTUS_REQUIRED) == 0) continue;
    const bool is_section = parameter.type == SALTUS_SECTION;
    if (!is_section && is_misspelt(parameter.name)) continue;
    context_.refuse((is_section || map_ == nullptr ? owner_ : map_)->place,
                    std::string("missing ") + (is_section ? "key" : what_) + " '" + parameter.name + "'" +
                        (parameter.help.empty() ? "" : " (" + parameter.help + ")"));
  }
}

// Whether refuse_unknown suggests this name, which then says all that there is to say.
bool Arguments::is_misspelt(const std::string& name) const {
  if (map_ == nullptr || takes_section(key_)) return false;
  const std::vector<std::string> known = names();
  return std::any_of(map_->keys.begin(), map_->keys.end(), [&](const model::Value& key) {
    const std::string* meant = find(key.text) == nullptr ? model::nearest_name(key.text, known) : nullptr;
    return meant != nullptr && *meant == name;
  });
}

std::vector<std::string> Arguments::names() const {
  std::vector<std::string> known;
  known.reserve(all_.size());
  for (const Argument& argument : all_)
    if (argument.parameter.type != SALTUS_SECTION) known.push_back(argument.parameter.name);
  return known;
}

void Arguments::chose(std::string_view name, double value) {
  for (Argument& argument : all_)
    if (argument.parameter.name == name) argument.parameter.default_number = value;
}

const Argument* Arguments::find(std::string_view name) const {
  for (const Argument& argument : all_)
    if (argument.parameter.name == name) return &argument;
  return nullptr;
}

bool Arguments::takes_section(std::string_view name) const {
  return std::any_of(all_.begin(), all_.end(), [&](const Argument& argument) {
    return argument.parameter.type == SALTUS_SECTION && argument.parameter.name == name;
  });
}

}  // namespace saltus::loader
