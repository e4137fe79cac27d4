// Mistakes in what the user gave. Each names its place and its cause.
#pragma once

#include <span>
#include <stdexcept>

#include "model/value.hpp"

namespace saltus::model {

// "file:line:column: message", then the line and a caret.
std::string located(const Place& place, std::string_view message);

// The known name that `name` is most likely a slip for, or null.
const std::string* nearest_name(std::string_view name, std::span<const std::string> known);

// "unknown parameter 'alpah'; did you mean 'alpha'?", or a list of what is known if nothing is near.
std::string unknown_name(std::string_view what, std::string_view name, std::span<const std::string> known);

// what() is ready to print, and may hold several mistakes. The program exits with status 2.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
  InputError(const Place& place, std::string_view message) : std::runtime_error(located(place, message)) {}
};

// Something that is allowed, but is unlikely to be what was meant.
struct Warning {
  std::string key;      // the path of the key that it is about
  std::string message;  // with its place
};

// Gathers independent mistakes, so that one attempt shows them all: the first 20, and a count of the rest.
class Mistakes {
 public:
  void add(const Place& place, std::string_view message);
  void add(const InputError& error);
  bool empty() const { return messages_.empty(); }
  void throw_if_any() const;

 private:
  std::vector<std::string> messages_;
  size_t unshown_ = 0;
};

}  // namespace saltus::model
