// saltus plugins [NAME]
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>

#include "cli/command.hpp"
#include "loader/describe.hpp"

namespace saltus::cli {
namespace {

struct Row {
  std::string name, detail, help;
};

void print_table(std::string_view title, const std::vector<Row>& rows) {
  if (rows.empty()) return;
  size_t names = 0, details = 0;
  for (const Row& row : rows) {
    names = std::max(names, row.name.size());
    if (!row.help.empty()) details = std::max(details, row.detail.size());
  }
  std::cout << title << ":\n";
  for (const Row& row : rows) {
    const std::string line =
        fmt::format("  {:{}}  {:{}}  {}", row.name, names, row.detail, details, row.help);
    std::cout << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
  }
}

std::string joined(const std::vector<std::string>& words, const char* separator) {
  std::string text;
  for (const std::string& word : words) text += (text.empty() ? "" : separator) + word;
  return text;
}

Row row(const loader::Parameter& parameter) {
  constexpr std::array types{"number", "integer", "true|false", "text", "vector", "matrix", "any", ""};
  std::string detail = parameter.choices.empty() ? types.at(parameter.type) : joined(parameter.choices, "|");
  if ((parameter.flags & SALTUS_POSITIVE) != 0) detail += " > 0";
  if ((parameter.flags & SALTUS_NON_NEGATIVE) != 0) detail += " >= 0";
  if ((parameter.flags & SALTUS_REQUIRED) != 0)
    detail += detail.empty() ? "required" : ", required";
  else if (parameter.default_text)
    detail += ", default " + *parameter.default_text;
  else if (parameter.type == SALTUS_BOOLEAN)
    detail += parameter.default_number == 1 ? ", default true" : ", default false";
  else if (parameter.type <= SALTUS_INTEGER && !std::isnan(parameter.default_number))
    detail += fmt::format(", default {}", parameter.default_number);
  return {parameter.name, detail, parameter.help};
}

std::vector<Row> rows(const std::vector<engine::Variable>& variables) {
  std::vector<Row> all;
  all.reserve(variables.size());
  for (const engine::Variable& v : variables)
    all.push_back({v.name, v.is_vector ? "vector" : "number", v.help});
  return all;
}

std::string trigger(const engine::Jump& jump, const engine::Layout& layout) {
  const std::string guard = jump.guard < layout.guards.size() ? layout.guards[jump.guard].name : "a guard";
  switch (jump.trigger) {
    case SALTUS_RISING: return "when " + guard + " rises through 0";
    case SALTUS_FALLING: return "when " + guard + " falls through 0";
    case SALTUS_CROSSING: return "when " + guard + " crosses 0";
    case SALTUS_AT: return "at set times";
    case SALTUS_EVERY: return "periodically";
    default: return "in its jump set";
  }
}

void print_details(const loader::Description& plugin) {
  std::vector<Row> parameters, sections, modes, jumps;
  for (const loader::Parameter& parameter : plugin.parameters)
    (parameter.type == SALTUS_SECTION ? sections : parameters).push_back(row(parameter));
  for (const engine::Automaton& automaton : plugin.layout.automata)
    modes.push_back({(automaton.name.empty() ? "" : automaton.name + ": ") + joined(automaton.modes, ", ")});
  for (const engine::Jump& jump : plugin.layout.jumps)
    jumps.push_back({jump.name, trigger(jump, plugin.layout)});

  std::cout << plugin.name << ": " << plugin.help << '\n' << plugin.path.string() << '\n';
  if (plugin.is_objective) std::cout << "A model names it under `objective`.\n";
  if (plugin.uses_objective) std::cout << "It needs an `objective`.\n";
  if (plugin.is_discrete) std::cout << "It only jumps, so it needs `horizon.jumps`.\n";
  print_table("\nParameters", parameters);
  print_table("\nKeys of the model", sections);
  print_table("\nStates", rows(plugin.layout.states));
  print_table("\nOutputs", rows(plugin.layout.outputs));
  print_table("\nModes", modes);
  print_table("\nJumps", jumps);
}

void print_list() {
  std::vector<Row> systems, methods, objectives, broken;
  for (const std::string& name : loader::plugin_names()) {
    try {
      const loader::Description plugin = loader::describe_plugin(name);
      (plugin.is_objective     ? objectives
       : plugin.uses_objective ? methods
                               : systems)
          .push_back({name, plugin.help});
    } catch (const model::InputError& error) {
      broken.push_back({name, error.what()});
    }
  }
  print_table("Systems", systems);
  print_table("\nOptimisation methods", methods);
  print_table("\nObjectives", objectives);
  print_table("\nUnusable", broken);
}

class Plugins : public Command {
  std::vector<Option> options() override {
    return {{"NAME", &name_, "", "A plugin's name, or the path of its library"}};
  }
  Status run() override {
    if (name_.empty())
      print_list();
    else
      print_details(loader::describe_plugin(name_));
    return answered;
  }
  std::string name_;
};

const Registration registration(70, "plugins", "List the plugins, or describe one",
                                [] { return std::make_unique<Plugins>(); });

}  // namespace
}  // namespace saltus::cli
