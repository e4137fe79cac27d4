#include "fmu/library.hpp"

#include <dlfcn.h>
#include <sys/utsname.h>

#include <set>

namespace saltus::fmu {
namespace {

std::filesystem::path library_file(const std::filesystem::path& folder, const Description& description) {
  utsname system{};
  if (uname(&system) != 0) throw std::runtime_error("cannot tell this machine's platform");
  const std::string platform = std::string(system.machine) + "-linux";
  const std::filesystem::path binaries = folder / "binaries";
  for (const std::string& name : {platform, std::string("linux64")})
    if (auto file = binaries / name / (description.identifier + ".so"); is_regular_file(file)) return file;

  std::set<std::string> platforms;
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(binaries, absent))
    platforms.insert(entry.path().filename());
  std::string others;
  for (const std::string& name : platforms) others += (others.empty() ? "" : ", ") + name;
  throw std::runtime_error(
      "it has no " + description.identifier + ".so for this platform, " +
      (description.version == 2 ? "linux64" : platform) +
      (others.empty() ? "; it has no binaries at all" : "; its binaries are for " + others));
}

}  // namespace

Library::Library(const std::filesystem::path& folder, const Description& description)
    : prefix_("fmi" + std::to_string(description.version)),
      handle_(dlopen(library_file(folder, description).c_str(), RTLD_NOW | RTLD_LOCAL)) {
  if (!handle_)
    throw std::runtime_error(std::string("its binary does not load on this platform: ") + dlerror());
}

void* Library::find(const std::string& function) const {
  return dlsym(handle_.get(), (prefix_ + function).c_str());
}

void Library::Close::operator()(void* handle) const { dlclose(handle); }

}  // namespace saltus::fmu
