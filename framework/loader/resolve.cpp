#include "loader/resolve.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "loader/catalogue.hpp"

namespace saltus::loader {
namespace {

using model::Value;

Value scalar(std::string_view text) { return {Value::Kind::scalar, std::string(text)}; }

Value number(double value) {
  std::array<char, 32> digits{};
  return scalar({digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr});
}

// The entry of a map, which is added if it is missing.
Value& entry(Value& map, std::string_view key) {
  map.kind = Value::Kind::map;
  for (size_t i = 0; i < map.keys.size(); ++i)
    if (map.keys[i].text == key) return map.items[i];
  map.keys.push_back(scalar(key));
  return map.items.emplace_back();
}

void make_absolute(const Value& original, Value& copy, const std::vector<const Value*>& paths) {
  if (std::binary_search(paths.begin(), paths.end(), &original, std::less{}))
    copy = scalar(absolute_path(original).string());
  for (size_t i = 0; i < original.items.size(); ++i) make_absolute(original.items[i], copy.items[i], paths);
}

std::optional<Value> default_of(const Parameter& parameter) {
  if (parameter.type == SALTUS_TEXT && parameter.default_text) return scalar(*parameter.default_text);
  const double value = parameter.default_number;
  if (!std::isfinite(value)) return std::nullopt;
  // A default that breaks the rules stands for "not given", and a model could not state it.
  if (((parameter.flags & SALTUS_POSITIVE) != 0 && value <= 0) ||
      ((parameter.flags & SALTUS_NON_NEGATIVE) != 0 && value < 0))
    return std::nullopt;
  if (parameter.type == SALTUS_BOOLEAN) return scalar(value != 0 ? "true" : "false");
  if (parameter.type == SALTUS_NUMBER || parameter.type == SALTUS_INTEGER) return number(value);
  return std::nullopt;
}

void write_parameters(Value& owner, const Arguments& arguments) {
  if (arguments.takes_section("parameters")) return;
  for (const Argument& argument : arguments.all())
    if (argument.given == nullptr)
      if (std::optional<Value> value = default_of(argument.parameter))
        entry(entry(owner, "parameters"), argument.parameter.name) = std::move(*value);
}

void write_initial(Value& document, const Instance& system, const std::vector<engine::Variable>& states) {
  if (system.arguments().takes_section("initial")) return;
  for (size_t i = 0; i < states.size(); ++i)
    if (std::isfinite(system.defaults()[i]))
      if (Value& value = entry(entry(document, "initial"), states[i].name); value.kind == Value::Kind::empty)
        value = number(system.defaults()[i]);
}

void write_settings(Value& document, const engine::Settings& settings) {
  entry(entry(document, "horizon"), "start") = number(settings.horizon.start);
  Value& solver = entry(document, "solver");
  entry(solver, "method") = scalar(model::name(settings.solver.method));
  entry(solver, "rtol") = number(settings.solver.rtol);
  if (settings.solver.state_atol.empty()) entry(solver, "atol") = number(settings.solver.atol);
  entry(document, "priority") = scalar(model::name(settings.priority));
  entry(document, "zeno") = scalar(model::name(settings.zeno));
}

}  // namespace

Value resolve(const model::Model& model, const Context& context, const Instance& system,
              const std::vector<engine::Variable>& states, const Instance* objective) {
  Value document = model.document;
  std::vector<const Value*> paths = context.paths;
  std::sort(paths.begin(), paths.end(), std::less{});
  make_absolute(model.document, document, paths);

  entry(document, "name") = scalar(model.name);
  write_parameters(document, system.arguments());
  if (objective != nullptr) write_parameters(entry(document, "objective"), objective->arguments());
  write_initial(document, system, states);
  write_settings(document, model.settings);
  return document;
}

}  // namespace saltus::loader
