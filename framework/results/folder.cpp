#include "results/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

namespace saltus::results {
namespace fs = std::filesystem;
namespace {

[[noreturn]] void fail(const fs::path& path, std::error_code cause = {errno, std::generic_category()}) {
  throw std::runtime_error("cannot write " + path.string() + ": " + cause.message());
}

int open_folder(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) fail(path, error);
  return ::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

}  // namespace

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
  if (!descriptor_.close()) fail(name_);
}

Folder::Folder(fs::path path)
    : path_(std::move(path)), staging_(path_ / ".saltus-partial"), lock_(open_folder(path_)) {
  if (lock_.number() < 0) fail(path_);
  // Some network file systems have no locks; there the folder is used without one.
  if (::flock(lock_.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw std::runtime_error("cannot write " + path_.string() + ": another run is writing there");
  std::error_code error;
  if (fs::is_symlink(staging_, error)) fs::remove(staging_, error);
  fs::remove_all(staging_ / "new", error);  // what a killed run left
  fs::create_directories(staging_ / "new", error);
  if (error) fail(path_, error);
}

Folder::~Folder() {
  files_.clear();
  std::error_code ignored;
  fs::remove_all(staging_ / "new", ignored);
  // These stay if they hold an earlier result that could not be put back.
  fs::remove(staging_ / "old", ignored);
  fs::remove(staging_, ignored);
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
  fs::remove_all(staging_ / "old", error);
}

}  // namespace saltus::results
