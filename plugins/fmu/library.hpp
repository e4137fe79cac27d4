// A unit's shared library.
#pragma once

#include <memory>
#include <stdexcept>

#include "fmu/description.hpp"

namespace saltus::fmu {

class Library {
 public:
  // Throws std::runtime_error, which lists the unit's platforms if this one is not among them.
  Library(const std::filesystem::path& folder, const Description& description);

  // "SetTime" finds fmi2SetTime or fmi3SetTime. Null if it is not there.
  void* find(const std::string& function) const;
  const std::string& prefix() const { return prefix_; }

 private:
  struct Close {
    void operator()(void* handle) const;
  };
  std::string prefix_;
  std::unique_ptr<void, Close> handle_;
};

}  // namespace saltus::fmu
