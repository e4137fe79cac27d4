// What the program sets up around any command.
#pragma once

#include "cli/command.hpp"

namespace saltus::cli {

struct Listing {
  int rank;
  std::string name, help;
  std::function<std::unique_ptr<Command>()> make;
};

// Every registered command, by rank.
const std::vector<Listing>& commands();

// Runs `body` with the log on standard error and the signals handled. An exception, or standard output that
// could not be written, becomes a message and a status. If a signal asked for a stop, it does not return, but
// raises that signal again once `body` has ended.
Status supervise(const std::function<Status()>& body);

}  // namespace saltus::cli
