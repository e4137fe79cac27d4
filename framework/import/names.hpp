// Hands out names that expressions can spell, each once.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

namespace saltus::import {

class Names {
 public:
  explicit Names(const std::vector<std::string>& reserved = {}) : taken_(reserved.begin(), reserved.end()) {}

  // Whether `fresh` would leave it as it is.
  bool is_free(const std::string& name) const;
  // As `unique`, once `wanted` is respelt as a name to which expressions give no meaning.
  std::string fresh(std::string wanted);
  // `wanted` if it is free, else the first free one of wanted_, wanted_2, wanted_3 and so on.
  std::string unique(const std::string& wanted);

 private:
  std::set<std::string> taken_;
  std::map<std::string, size_t> attempts_;
};

}  // namespace saltus::import
