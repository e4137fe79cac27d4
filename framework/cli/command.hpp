// A command of the program, declared without the argument parser's heavy header. Each lives in cli/commands/.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace saltus::cli {

enum Status { answered = 0, failed = 1, bad_input = 2, requirement_not_met = 3, interrupted = 130 };

struct Option {
  std::string name;  // "--out", or "MODEL" for a positional argument
  std::variant<bool*, std::string*, std::vector<std::string>*, std::optional<double>*,
               std::optional<int64_t>*>
      value;
  std::string placeholder;  // "DIR"
  std::string help;
  bool required = false;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual std::vector<Option> options() = 0;
  // A model::InputError that leaves it gives `bad_input`, and any other exception `failed`.
  virtual Status run() = 0;
};

// Define one beside each command. --help lists them by `rank`.
struct Registration {
  Registration(int rank, std::string name, std::string help, std::function<std::unique_ptr<Command>()> make);
};

// Set by Ctrl-C and SIGTERM.
const std::atomic<bool>& interrupt_flag();

}  // namespace saltus::cli
