// Finds a plugin author's usual mistakes, by calling the plugin at its start and at seeded points near it.
#pragma once

#include "loader/loader.hpp"

namespace saltus::check {

// One kind of test. It is listed only if it could be made.
struct Test {
  std::string claim;                  // such as "the flow is repeatable"
  std::vector<std::string> mistakes;  // none if it passed
};

// The same model always gives the same tests. Load it again before running it.
std::vector<Test> examine(const loader::Loaded& loaded);

}  // namespace saltus::check
