#include "fmu/archive.hpp"

#include <sys/stat.h>
#include <zip.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <vector>

namespace saltus::fmu {
namespace {

namespace fs = std::filesystem;

// docs/fmi.md states the same figures.
constexpr zip_uint64_t most_bytes = zip_uint64_t{1} << 30;
constexpr zip_int64_t most_entries = 100'000;

struct CloseZip {
  void operator()(zip_t* archive) const { zip_discard(archive); }
  void operator()(zip_file_t* file) const { zip_fclose(file); }
};
using Zip = std::unique_ptr<zip_t, CloseZip>;

struct ZipEntry {
  std::string name;
  zip_uint64_t size;
  bool is_executable;
};

Zip open_zip(const fs::path& file) {
  if (!fs::is_regular_file(file)) throw std::runtime_error("there is no such file");
  int code = 0;
  Zip archive(zip_open(file.c_str(), ZIP_RDONLY, &code));
  if (archive) return archive;
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string reason = zip_error_strerror(&error);
  zip_error_fini(&error);
  throw std::runtime_error("it cannot be opened as a zip archive: " + reason);
}

ZipEntry checked_entry(zip_t* archive, zip_uint64_t index) {
  zip_stat_t stat;
  zip_uint8_t system = 0;
  zip_uint32_t attributes = 0;
  if (zip_stat_index(archive, index, 0, &stat) != 0 ||
      zip_file_get_external_attributes(archive, index, 0, &system, &attributes) != 0)
    throw std::runtime_error(std::string("the archive is damaged: ") + zip_strerror(archive));
  std::string name = stat.name;
  std::replace(name.begin(), name.end(), '\\', '/');  // some tools on Windows write these
  const fs::path path(name);
  if (name.empty() || path.is_absolute() || std::find(path.begin(), path.end(), "..") != path.end())
    throw std::runtime_error("the path '" + name + "' leaves the archive's folder");
  const mode_t mode = system == ZIP_OPSYS_UNIX ? attributes >> 16 : 0;
  if (S_ISLNK(mode))
    throw std::runtime_error("'" + name + "' is a symbolic link, which could leave the archive's folder");
  return {name, stat.size, (mode & S_IXUSR) != 0};
}

void unpack(zip_t* archive, zip_uint64_t index, const ZipEntry& entry, const fs::path& folder) {
  const fs::path path = folder / entry.name;
  fs::create_directories(path.parent_path());
  if (entry.name.ends_with('/')) return;
  const auto damage = [&](const char* why) {
    return std::runtime_error("cannot unpack '" + entry.name + "': " + why);
  };
  const std::unique_ptr<zip_file_t, CloseZip> file(zip_fopen_index(archive, index, 0));
  if (!file) throw damage(zip_strerror(archive));
  std::ofstream out(path, std::ios::binary);
  std::vector<char> buffer(size_t{1} << 16);
  zip_uint64_t total = 0;
  while (const zip_int64_t count = zip_fread(file.get(), buffer.data(), buffer.size())) {
    if (count < 0) throw damage(zip_file_strerror(file.get()));
    if ((total += count) > entry.size) throw damage("it is larger than the archive says");
    out.write(buffer.data(), count);
  }
  out.close();
  if (!out) throw damage("the temporary folder cannot be written");
  if (entry.is_executable) fs::permissions(path, fs::perms::owner_exec, fs::perm_options::add);
}

}  // namespace

Archive::TemporaryFolder::TemporaryFolder() {
  std::string name = fs::absolute(fs::temp_directory_path() / "saltus-fmu-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), "cannot make " + name);
  path = name;
}

Archive::TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

Archive::Archive(const fs::path& file) {
  const Zip archive = open_zip(file);
  const zip_int64_t count = zip_get_num_entries(archive.get(), 0);
  if (count > most_entries) throw std::runtime_error("the archive holds more than 100,000 files");
  std::vector<ZipEntry> entries;
  zip_uint64_t room = most_bytes;
  for (zip_int64_t i = 0; i < count; ++i) {
    const ZipEntry& entry = entries.emplace_back(checked_entry(archive.get(), i));
    if (entry.size > room) throw std::runtime_error("the archive unpacks to a size of more than 1 GiB");
    room -= entry.size;
  }
  for (size_t i = 0; i < entries.size(); ++i) unpack(archive.get(), i, entries[i], folder());
}

}  // namespace saltus::fmu
