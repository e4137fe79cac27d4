// Turns the registered commands into subcommands. No other file includes the argument parser.
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cmath>
#include <iostream>

#include "cli/process.hpp"
#include "model/error.hpp"

namespace saltus::cli {
namespace {

// Numbers are spelt as in a model, whatever the locale.
double read_number(const std::string& option, const std::string& text, bool whole) {
  const std::optional<double> number = model::Value{model::Value::Kind::scalar, text}.number();
  if (!number || std::isnan(*number) ||
      (whole && (*number != std::floor(*number) || std::abs(*number) > 0x1p53)))
    throw model::InputError(option + " must be a " + (whole ? "whole " : "") + "number, but is '" + text +
                            "'");
  return *number;
}

struct Binder {
  CLI::App& app;
  const Option& option;

  CLI::Option* taking(std::function<void(const std::string&)> take) const {
    const auto each = [take = std::move(take)](const CLI::results_t& words) {
      for (const std::string& word : words) take(word);
      return true;
    };
    return app.add_option(option.name, each, option.help)->type_name(option.placeholder);
  }

  CLI::Option* operator()(bool* flag) const {
    return app.add_flag_callback(
        option.name, [flag] { *flag = true; }, option.help);
  }
  CLI::Option* operator()(std::string* text) const {
    return taking([text](const std::string& word) { *text = word; });
  }
  // A flag takes one word each time that it is given, so that it cannot swallow MODEL.
  CLI::Option* operator()(std::vector<std::string>* list) const {
    CLI::Option* bound = taking([list](const std::string& word) { list->push_back(word); })->take_all();
    return bound->get_positional() ? bound->expected(-1)->allow_extra_args() : bound;
  }
  template <class Number>
  CLI::Option* operator()(std::optional<Number>* number) const {
    return taking([number, name = option.name](const std::string& word) {
      *number = static_cast<Number>(read_number(name, word, std::is_integral_v<Number>));
    });
  }
};

void refuse_unknown_command(const std::string& word) {
  std::vector<std::string> names;
  for (const Listing& listing : commands()) names.push_back(listing.name);
  if (!word.starts_with('-') && std::find(names.begin(), names.end(), word) == names.end())
    throw model::InputError(model::unknown_name("command", word, names));
}

Status dispatch(int argc, char** argv) {
  CLI::App app("A simulator for hybrid systems: states that flow and jump.", "saltus");
  app.set_version_flag("--version", "saltus " SALTUS_VERSION, "Print the version and exit");
  app.require_subcommand(0, 1);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  std::vector<std::pair<CLI::App*, std::unique_ptr<Command>>> all;
  for (const Listing& listing : commands()) {
    CLI::App* parser = app.add_subcommand(listing.name, listing.help)->group("Commands");
    all.emplace_back(parser, listing.make());
    for (const Option& option : all.back().second->options())
      std::visit(Binder{*parser, option}, option.value)->required(option.required);
  }

  if (argc > 1) refuse_unknown_command(argv[1]);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? answered : bad_input;
  }
  for (const auto& [parser, command] : all)
    if (parser->parsed()) return command->run();
  std::cerr << app.help();
  return bad_input;
}

}  // namespace
}  // namespace saltus::cli

int main(int argc, char** argv) {
  return saltus::cli::supervise([&] { return saltus::cli::dispatch(argc, argv); });
}
