#include "loader/catalogue.hpp"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "model/error.hpp"

namespace saltus::loader {
namespace {

namespace fs = std::filesystem;
using model::InputError;

constexpr std::string_view suffix = ".so";

fs::path own_file() {
  static const char anchor = 0;
  Dl_info info;
  link_map* map = nullptr;
  const bool in_library =
      dladdr1(&anchor, &info, reinterpret_cast<void**>(&map), RTLD_DL_LINKMAP) != 0 && *map->l_name != '\0';
  std::error_code ignored;
  return fs::canonical(in_library ? map->l_name : "/proc/self/exe", ignored);
}

// An empty entry is skipped: it does not mean the working directory, as it would in PATH.
std::vector<fs::path> search_path() {
  std::vector<fs::path> folders;
  const char* variable = std::getenv("SALTUS_PLUGIN_PATH");
  for (std::string_view rest = variable != nullptr ? variable : ""; !rest.empty();) {
    const size_t end = std::min(rest.find(':'), rest.size());
    if (end > 0) folders.push_back(fs::absolute(rest.substr(0, end)));
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return folders;
}

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

// dlopen maps a library without looking at its length, and a copy that was cut short then raises SIGBUS.
void check_library_file(const fs::path& path, const model::Place& place) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(place, "cannot read the plugin " + path.string());
  ElfW(Ehdr) header{};
  file.read(reinterpret_cast<char*>(&header), sizeof header);
  if (!std::equal(header.e_ident, header.e_ident + SELFMAG, ELFMAG))
    throw InputError(place, path.string() + " is not a shared library");
  if (!file || fs::file_size(path) < header.e_shoff + size_t{header.e_shnum} * header.e_shentsize)
    throw InputError(place, path.string() + " is cut short; build or copy it again");
}

Library open_library(const fs::path& path, const model::Place& place) {
  check_library_file(path, place);
  Library library{path};
  library.handle.reset(dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL));
  if (!library.handle) throw InputError(place, std::string("cannot open the plugin: ") + dlerror());
  library.entry = static_cast<const saltus_plugin*>(dlsym(library.handle.get(), "saltus_plugin_entry"));
  if (library.entry == nullptr)
    throw InputError(place, path.string() +
                                " is not a saltus plugin: it does not export saltus_plugin_entry, which "
                                "SALTUS_PLUGIN(Class, name, help) defines");
  check_entry(*library.entry, path.string(), place);
  return library;
}

}  // namespace

const fs::path& installation() {
  static const fs::path prefix = own_file().parent_path().parent_path();
  return prefix;
}

bool is_path(std::string_view reference) {
  return reference.find('/') != std::string_view::npos || reference.ends_with(suffix);
}

fs::path absolute_path(const model::Value& scalar) {
  const fs::path path =
      fs::absolute(scalar.place.source ? scalar.place.source->folder / scalar.text : fs::path(scalar.text));
  std::error_code error;
  const fs::path folder = fs::canonical(path.parent_path(), error);
  return error ? path : folder / path.filename();
}

void check_entry(const saltus_plugin& entry, const std::string& label, const model::Place& place) {
  if (entry.interface_version != SALTUS_INTERFACE_VERSION)
    throw InputError(place, label + " was built for version " + std::to_string(entry.interface_version) +
                                " of the plugin interface, and this saltus has version " +
                                std::to_string(SALTUS_INTERFACE_VERSION) +
                                "; rebuild it with this saltus's headers");
  const auto require = [&](bool holds, const char* what) {
    if (!holds) throw InputError(place, label + " is not a valid plugin: its entry needs " + what);
  };
  require(entry.name != nullptr, "a name");
  require(entry.create != nullptr && entry.destroy != nullptr, "create and destroy");
  require((entry.system != nullptr) != (entry.objective != nullptr), "exactly one of system and objective");
  if (entry.objective != nullptr)
    require(entry.objective->dimension != nullptr && entry.objective->evaluate != nullptr,
            "the objective's dimension and evaluate");
}

void Library::Close::operator()(void* handle) const { dlclose(handle); }

Catalogue::Catalogue(bool shipped_only) : shipped_only_(shipped_only) {
  if (!shipped_only) folders_ = search_path();
  // Without /proc there is no installation, and a relative folder would search the working directory.
  if (!installation().empty()) folders_.insert(folders_.begin(), installation() / "lib/saltus");
}

const Library& Catalogue::open(const model::Value& reference) {
  if (reference.kind != model::Value::Kind::scalar || reference.text.empty())
    throw InputError(reference.place, "'plugin' must be a plugin's name, or the path of a shared library");
  std::string key = reference.text;
  if (is_path(key) && reference.place.source) key = (reference.place.source->folder / "." / key).string();
  const std::lock_guard lock(mutex_);
  if (const auto known = libraries_.find(key); known != libraries_.end()) return known->second;
  return libraries_.emplace(key, open_library(locate(reference), reference.place)).first->second;
}

fs::path Catalogue::locate(const model::Value& reference) const {
  const std::string& text = reference.text;
  if (is_path(text)) {
    if (shipped_only_)
      throw InputError(reference.place, "only shipped plugins are allowed, and '" + text + "' is a path");
    fs::path path = absolute_path(reference);
    if (!is_file(path))
      throw InputError(reference.place, "there is no plugin at " + path.string() + "; has it been built?");
    return path;
  }
  if (shipped_only_ && text == "fmu")
    throw InputError(reference.place,
                     "only shipped plugins are allowed, and 'fmu' runs a unit's native code");
  std::string searched;
  for (const fs::path& folder : folders_) {
    if (fs::path path = folder / (text + std::string(suffix)); is_file(path)) return path;
    searched += (searched.empty() ? "" : ", ") + folder.string();
  }
  throw InputError(reference.place, model::unknown_name("plugin", text, names()) + " (searched " + searched +
                                        (shipped_only_ ? "; only shipped plugins are allowed)" : ")"));
}

std::vector<std::string> Catalogue::names() const {
  std::vector<std::string> names;
  for (const fs::path& folder : folders_) {
    std::error_code absent;
    for (const auto& file : fs::directory_iterator(folder, absent))
      if (file.path().extension() == suffix) names.push_back(file.path().stem().string());
  }
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

std::vector<fs::path> Catalogue::opened() const {
  const std::lock_guard lock(mutex_);
  std::vector<fs::path> paths;
  paths.reserve(libraries_.size());
  for (const auto& entry : libraries_) paths.push_back(entry.second.path);
  return paths;
}

}  // namespace saltus::loader
