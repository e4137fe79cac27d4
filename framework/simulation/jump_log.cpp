#include "simulation/jump_log.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <string>

namespace saltus::simulation {
namespace {

constexpr size_t block_size = 1 << 14;

[[noreturn]] void fail(std::error_code cause = {errno, std::generic_category()}) {
  throw std::runtime_error("cannot keep the jumps to verify in a temporary file: " + cause.message() +
                           "; set TMPDIR to a folder with room");
}

// std::tmpfile ignores TMPDIR.
std::FILE* temporary_file() {
  std::error_code error;
  std::string name = (std::filesystem::temp_directory_path(error) / "saltus-XXXXXX").string();
  if (error) fail(error);
  const int descriptor = ::mkstemp(name.data());
  if (descriptor < 0 || ::unlink(name.c_str()) != 0) fail();
  std::FILE* file = ::fdopen(descriptor, "w+b");
  if (file == nullptr) fail();
  return file;
}

}  // namespace

void JumpLog::add(LoggedJump jump) {
  if (block_.size() == block_size) spill();
  block_.push_back(jump);
}

void JumpLog::spill() {
  if (!file_) file_.reset(temporary_file());
  if (std::fwrite(block_.data(), sizeof(LoggedJump), block_.size(), file_.get()) != block_.size()) fail();
  block_.clear();
}

void JumpLog::rewind() {
  if (!file_) return;
  spill();
  if (std::fseek(file_.get(), 0, SEEK_SET) != 0) fail();
}

std::optional<LoggedJump> JumpLog::next() {
  if (read_ == block_.size() && file_) {
    block_.resize(block_size);
    block_.resize(std::fread(block_.data(), sizeof(LoggedJump), block_size, file_.get()));
    if (std::ferror(file_.get()) != 0) fail();
    read_ = 0;
  }
  if (read_ == block_.size()) return std::nullopt;
  return block_[read_++];
}

}  // namespace saltus::simulation
