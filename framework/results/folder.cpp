#include "results/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace saltus::results {
namespace fs = std::filesystem;
namespace {

[[noreturn]] void fail(const fs::path& path, std::error_code cause = {errno, std::generic_category()}) {
  throw std::runtime_error("cannot write " + path.string() + ": " + cause.message());
}

constexpr const char* lock_name = "lock";

}  // namespace

// A file system that cannot sync says EINVAL.
bool Descriptor::sync() const { return ::fsync(number_) == 0 || errno == EINVAL; }

bool Descriptor::close() { return number_ < 0 || ::close(std::exchange(number_, -1)) == 0; }

File::File(const fs::path& path, fs::path name)
    : name_(std::move(name)),
      descriptor_(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_.number() < 0) fail(name_);
  buffer_.resize(size_t{1} << 16);
}

void File::write(std::string_view text) {
  while (!text.empty()) {
    char* const at = room(1);
    const size_t part = text.copy(at, buffer_.size() - used_);
    used_ += part;
    text.remove_prefix(part);
  }
}

void File::write(double value) {
  if (std::isnan(value)) return write("nan");  // without the sign that some carry
  char* const at = room(32);
  used_ += std::to_chars(at, at + 32, value).ptr - at;
}

void File::write(int64_t value) {
  char* const at = room(32);
  used_ += std::to_chars(at, at + 32, value).ptr - at;
}

void File::drain() {
  for (size_t done = 0; done < used_;) {
    const ssize_t part = ::write(descriptor_.number(), buffer_.data() + done, used_ - done);
    if (part < 0 && errno != EINTR) fail(name_);
    done += std::max<ssize_t>(part, 0);
  }
  used_ = 0;
}

void File::close() {
  drain();
  if (!descriptor_.sync() || !descriptor_.close()) fail(name_);
}

FolderLock::FolderLock(fs::path subfolder) : subfolder_(std::move(subfolder)) {
  // Each attempt that fails has met another run just as that one ended.
  constexpr int attempts = 100;
  for (int k = 0; k < attempts; ++k)
    if (try_to_lock()) return;
  fail(subfolder_.parent_path(), std::make_error_code(std::errc::device_or_resource_busy));
}

bool FolderLock::try_to_lock() {
  const fs::path folder = subfolder_.parent_path(), file = subfolder_ / lock_name;
  std::error_code error;
  if (fs::is_symlink(subfolder_, error)) fs::remove(subfolder_, error);
  fs::create_directories(subfolder_, error);
  if (error) fail(folder, error);
  const int number =
      descriptor_.emplace(::open(file.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666)).number();
  if (number < 0 && errno == ENOENT) return false;
  if (number < 0) fail(folder);
  // Some network file systems have no locks; there the folder is used without one.
  if (::flock(number, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw std::runtime_error("cannot write " + folder.string() + ": another run is writing there");
  // A lock on a file that its last holder has removed keeps nobody out.
  struct stat locked {
  }, named{};
  return ::fstat(number, &locked) == 0 && ::lstat(file.c_str(), &named) == 0 && locked.st_ino == named.st_ino;
}

FolderLock::~FolderLock() {
  std::error_code ignored;
  fs::remove(subfolder_ / lock_name, ignored);
  descriptor_.reset();  // NFS keeps a removed file, under another name, while it is open
  fs::remove(subfolder_, ignored);
}

Folder::Folder(fs::path path) : path_(std::move(path)), staging_(path_ / ".saltus-partial"), lock_(staging_) {
  std::error_code error;
  fs::remove_all(staging_ / "new", error);  // what a killed run left
  fs::create_directory(staging_ / "new", error);
  if (error) fail(path_, error);
}

Folder::~Folder() {
  files_.clear();
  std::error_code ignored;
  fs::remove_all(staging_ / "new", ignored);
  fs::remove(staging_ / "old", ignored);  // it stays if it holds an earlier result that could not be put back
}

File& Folder::create(const std::string& name) {
  return files_.emplace_back(staging_ / "new" / name, path_ / name);
}

// Renaming onto a large file would wait for its deletion, so the old files move aside and are deleted after.
void Folder::commit() {
  std::error_code error;
  std::vector<std::pair<fs::path, fs::path>> moves;
  for (File& file : files_) {
    file.close();
    const fs::path name = file.name().filename();
    const fs::file_status old = fs::symlink_status(file.name(), error);
    if (fs::is_directory(old)) fail(file.name(), std::make_error_code(std::errc::is_a_directory));
    if (fs::exists(old)) moves.emplace(moves.begin(), file.name(), staging_ / "old" / name);
    moves.emplace_back(staging_ / "new" / name, file.name());
  }
  fs::create_directory(staging_ / "old", error);
  if (error) fail(path_, error);
  for (size_t done = 0; done < moves.size(); ++done) {
    fs::rename(moves[done].first, moves[done].second, error);
    if (!error) continue;
    const fs::path name = path_ / moves[done].first.filename();
    for (std::error_code ignored; done-- > 0;) fs::rename(moves[done].second, moves[done].first, ignored);
    fail(name, error);
  }
  files_.clear();
  const Descriptor names(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (names.number() >= 0 && !names.sync()) fail(path_);
  fs::remove_all(staging_ / "old", error);
}

}  // namespace saltus::results
