// Loads what the engine needs to differentiate a run with respect to keys of its model.
#pragma once

#include <span>

#include "analysis/findings.hpp"
#include "engine/variation.hpp"
#include "loader/loader.hpp"

namespace saltus::simulation {

class Variations {
 public:
  // Each path names a number, or a list of them. Throws model::InputError if it does not.
  Variations(const loader::Loaded& loaded, std::span<const std::string> paths);

  // The paths of the numbers, each once.
  static std::vector<std::string> keys_of(const loader::Loaded& loaded, std::span<const std::string> paths);

  std::span<const engine::Variation> all() const { return all_; }
  // Gives the engine's derivatives their keys, and adds those that could not be tried.
  std::vector<analysis::Derivative> named(std::vector<engine::Derivative> found) const;

 private:
  struct Key {
    std::string path;
    std::optional<std::string> obstacle;  // why it has no variation
  };

  void add(const std::string& path, const model::Value& value);
  const loader::Loaded& load(const std::string& path, model::Value value);

  const loader::Loaded& loaded_;
  std::vector<Key> keys_;
  std::vector<engine::Variation> all_;
  std::vector<std::unique_ptr<loader::Loaded>> instances_;
};

}  // namespace saltus::simulation
