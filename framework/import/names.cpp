#include "import/names.hpp"

#include <cctype>

#include "expressions/tokens.hpp"
#include "model/text.hpp"

namespace saltus::import {

bool Names::is_free(const std::string& name) const {
  return expressions::is_free_name(name) && !taken_.contains(name);
}

std::string Names::fresh(std::string wanted) {
  for (char& c : wanted)
    if (static_cast<unsigned char>(c) < 0x80 && std::isalnum(c) == 0) c = '_';
  if (wanted.empty() || model::is_digit(wanted[0])) wanted.insert(0, 1, '_');
  if (!expressions::is_free_name(wanted + "_")) wanted = "name";
  return unique(expressions::is_free_name(wanted) ? wanted : wanted + "_");
}

std::string Names::unique(const std::string& wanted) {
  std::string name = wanted;
  while (!taken_.insert(name).second) {
    const size_t attempt = ++attempts_[wanted];
    name = wanted + "_" + (attempt == 1 ? "" : std::to_string(attempt));
  }
  return name;
}

}  // namespace saltus::import
