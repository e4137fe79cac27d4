// Where plugins are, and the libraries opened so far.
#pragma once

#include <saltus/plugin.h>

#include <map>
#include <mutex>

#include "model/value.hpp"

namespace saltus::loader {

// The folder that holds bin/ and lib/, found from the program or library that this code is part of.
const std::filesystem::path& installation();

// A reference to a plugin is a path if it has a slash or ends in ".so", and otherwise a name.
bool is_path(std::string_view reference);

// The file that a scalar names, relative to where the scalar was written.
std::filesystem::path absolute_path(const model::Value& scalar);

// Throws an InputError at `place` unless this host can call the plugin.
void check_entry(const saltus_plugin& entry, const std::string& label, const model::Place& place);

struct Library {
  struct Close {
    void operator()(void* handle) const;
  };
  std::filesystem::path path;
  std::unique_ptr<void, Close> handle;
  const saltus_plugin* entry = nullptr;
};

// Threads may share one. Shipped plugins come first, so that nothing on SALTUS_PLUGIN_PATH replaces one.
class Catalogue {
 public:
  explicit Catalogue(bool shipped_only);

  // Throws InputError. The library stays open as long as the catalogue lives.
  const Library& open(const model::Value& reference);
  // Of every plugin that can be had by name, sorted.
  std::vector<std::string> names() const;
  std::vector<std::filesystem::path> opened() const;

 private:
  std::filesystem::path locate(const model::Value& reference) const;

  bool shipped_only_;
  std::vector<std::filesystem::path> folders_;
  mutable std::mutex mutex_;
  std::map<std::string, Library> libraries_;
};

}  // namespace saltus::loader
