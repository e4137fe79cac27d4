#include "results/ownership.hpp"

#include <array>
#include <fstream>
#include <string>

#include "model/error.hpp"

namespace saltus::results {
namespace fs = std::filesystem;
namespace {

struct Marker {
  Kind kind;
  const char *command, *file;
  std::string_view opening;
};

// In the order of Kind.
constexpr std::array markers{Marker{Kind::run, "simulate", "result.json", "{\n  \"format\": "},
                             Marker{Kind::sweep, "sweep", "sweep.json", "{\n  \"kind\": \"saltus sweep\",\n"},
                             Marker{Kind::comparison, "compare", "compare.csv", "name,termination,t,j,"}};

}  // namespace

bool begins_with(const fs::path& file, std::string_view opening) {
  std::error_code ignored;
  if (!fs::is_regular_file(file, ignored)) return false;
  std::string found(opening.size(), '\0');
  std::ifstream(file, std::ios::binary).read(found.data(), std::ssize(found));
  return found == opening;
}

bool holds(const fs::path& folder, Kind kind) {
  const Marker& marker = markers.at(static_cast<size_t>(kind));
  return begins_with(folder / marker.file, marker.opening);
}

void refuse_other_results(const fs::path& folder, Kind own) {
  for (const Marker& marker : markers)
    if (marker.kind != own && holds(folder, marker.kind))
      throw model::InputError(folder.string() + " holds the results of `saltus " + marker.command + "` (" +
                              marker.file + " is in the way); choose another folder");
}

void refuse_foreign_file(const fs::path& file, std::string_view opening) {
  std::error_code ignored;
  if (!fs::exists(file, ignored) || begins_with(file, opening)) return;
  if (fs::is_regular_file(file, ignored) && fs::is_empty(file, ignored)) return;
  throw model::InputError(file.string() +
                          " is in the way and saltus did not write it; move it, or choose another folder");
}

}  // namespace saltus::results
