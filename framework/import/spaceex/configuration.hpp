// A .cfg file: lines of `key = value`, where a value in quotes may span lines.
#pragma once

#include <map>

#include "model/value.hpp"

namespace saltus::import {

class Configuration {
 public:
  struct Setting {
    std::string text;  // empty if the file has none
    model::Place place;
  };

  // Throws InputError.
  explicit Configuration(const std::shared_ptr<const model::Source>& source);
  Setting operator[](const std::string& key) const;

 private:
  model::Place start_;
  std::map<std::string, Setting> settings_;
};

}  // namespace saltus::import
