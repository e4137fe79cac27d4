#include "sweep/store.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <fstream>

#include "results/ownership.hpp"
#include "sweep/sweep.hpp"

namespace saltus::sweep {
namespace {

namespace fs = std::filesystem;
using model::InputError;

// Negative if the line does not end in a number.
int64_t run_of(std::string_view row) {
  int64_t run = -1;
  row.remove_prefix(row.rfind(',') + 1);
  std::from_chars(row.data(), row.data() + row.size(), run);
  return run;
}

// False at the end, and at what a kill or a power cut leaves: a line without its end, or with zero bytes.
bool read_line(std::istream& file, std::string& line) {
  if (!std::getline(file, line) || file.eof() || line.find('\0') != std::string::npos) return false;
  line += '\n';
  return true;
}

const fs::path& checked(const fs::path& folder) {
  std::error_code ignored;
  if (fs::exists(folder, ignored) && !fs::is_directory(folder, ignored))
    throw InputError(folder.string() + " is not a folder");
  if (is_sweep_folder(folder)) return folder;
  results::refuse_other_results(folder, results::Kind::sweep);
  for (const char* name : {manifest_file, rows_file, pending_file, report_file})
    if (fs::exists(fs::symlink_status(folder / name, ignored)))
      throw InputError((folder / name).string() +
                       " is in the way and is no part of a sweep; move it, or choose another folder");
  return folder;
}

void refuse_changes(const fs::path& folder, const Manifest& then, const Manifest& now) {
  const auto changed = [&](const std::string& what) {
    return InputError("cannot resume " + folder.string() + ": " + what +
                      " has changed since the sweep began; restore it, or choose another folder");
  };
  const auto [old, fresh] =
      std::mismatch(then.inputs.begin(), then.inputs.end(), now.inputs.begin(), now.inputs.end());
  if (old != then.inputs.end() || fresh != now.inputs.end()) {
    const bool has_gone = fresh == now.inputs.end() || (old != then.inputs.end() && old->name < fresh->name);
    throw changed((has_gone ? old : fresh)->name);
  }
  if (then.is_verified() != now.is_verified()) throw changed("the use of --verify");
  const auto derivatives = [](const Manifest& manifest) {
    std::vector<std::string> names;
    for (const Column& column : manifest.extras)
      if (column.name.starts_with("derivatives.")) names.push_back(column.name);
    return names;
  };
  if (derivatives(then) != derivatives(now)) throw changed("the use of --derivative");
  if (then.header() != now.header()) throw changed("the version of saltus, and with it the columns,");
}

bool has_unfinished_rows(const fs::path& folder) {
  std::ifstream rows(folder / rows_file), pending(folder / pending_file);
  std::string line;
  const bool has_header = read_line(rows, line);
  return pending.is_open() && (read_line(pending, line) || (has_header && read_line(rows, line)));
}

}  // namespace

Store::Log::Log(fs::path path, int64_t size)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666)) {
  if (descriptor_.number() < 0) fail();
  cut(size);
}

void Store::Log::fail() const {
  throw std::runtime_error("cannot write " + path_.string() + ": " + std::generic_category().message(errno));
}

void Store::Log::append(std::string_view text) {
  size_ += std::ssize(text);
  while (!text.empty()) {
    const ssize_t part = ::write(descriptor_.number(), text.data(), text.size());
    if (part < 0 && errno != EINTR) fail();
    text.remove_prefix(std::max<ssize_t>(part, 0));
  }
}

void Store::Log::read(int64_t offset, size_t size, std::string& onto) const {
  onto.resize(onto.size() + size);
  if (::pread(descriptor_.number(), &onto[onto.size() - size], size, offset) != static_cast<ssize_t>(size))
    throw std::runtime_error("cannot read a row back from " + path_.string());
}

void Store::Log::cut(int64_t size) {
  if (::ftruncate(descriptor_.number(), size_ = size) != 0) fail();
}

void Store::Log::close() {
  if (!descriptor_.sync() || !descriptor_.close()) fail();
}

Store::Store(const fs::path& path, const Manifest& manifest, bool resume)
    : path_(path),
      folder_(checked(path)),
      runs_(manifest.runs),
      is_resumed_(resume && is_sweep_folder(path)) {
  is_resumed_ ? recover(manifest) : begin(manifest);
  fs::remove(path_ / report_file);
}

void Store::begin(const Manifest& manifest) {
  if (has_unfinished_rows(path_))
    throw InputError(
        path_.string() +
        " holds an unfinished sweep; add --resume to go on with it, or remove it to start again");
  const std::string header = manifest.header();
  folder_.create(rows_file).write(header);
  folder_.create(pending_file);
  folder_.create(manifest_file).write(manifest.json());
  folder_.commit();
  rows_.emplace(path_ / rows_file, std::ssize(header));
  pending_.emplace(path_ / pending_file, 0);
}

void Store::recover(const Manifest& manifest) {
  refuse_changes(path_, read_manifest(path_), manifest);
  const auto damaged = [&](const char* name, int64_t line) {
    return InputError("cannot resume: " + (path_ / name).string() + " is not as the sweep left it, at line " +
                      std::to_string(line));
  };
  std::ifstream rows(path_ / rows_file, std::ios::binary), pending(path_ / pending_file, std::ios::binary);
  std::string line;
  if (!read_line(rows, line) || line != manifest.header()) throw damaged(rows_file, 1);
  int64_t rows_size = std::ssize(line), pending_size = 0;
  for (; read_line(rows, line); rows_size += std::ssize(line), ++written_)
    if (run_of(line) != written_ || written_ == runs_) throw damaged(rows_file, written_ + 2);
  next_ = finished_ = written_;
  for (int64_t number = 1; read_line(pending, line); pending_size += std::ssize(line), ++number) {
    const int64_t run = run_of(line);
    if (run < 0 || run >= runs_) throw damaged(pending_file, number);
    if (run >= written_) hold(run, {pending_size, line.size()});
  }
  rows_.emplace(path_ / rows_file, rows_size);
  pending_.emplace(path_ / pending_file, pending_size);
  release("");
}

void Store::hold(int64_t run, Slot slot) {
  const auto place = static_cast<size_t>(run - written_);
  if (place >= waiting_.size()) waiting_.resize(place + 1);
  if (waiting_[place].size == 0) ++finished_;
  waiting_[place] = slot;
}

// Appends `rows`, and those that waited only for them.
void Store::release(std::string rows) {
  constexpr int64_t block = 1 << 16;
  for (; !waiting_.empty() && waiting_.front().size > 0; waiting_.pop_front(), ++written_) {
    pending_->read(waiting_.front().offset, waiting_.front().size, rows);
    if (rows.size() > block) rows_->append(rows), rows.clear();
  }
  rows_->append(rows);
  if (waiting_.empty() && pending_->size() > 16 * block) pending_->cut(0);
}

std::optional<int64_t> Store::take() {
  const std::lock_guard lock(mutex_);
  next_ = std::max(next_, written_);
  while (next_ - written_ < std::ssize(waiting_) && waiting_[next_ - written_].size > 0) ++next_;
  if (is_closed_ || next_ == runs_) return std::nullopt;
  return next_++;
}

void Store::give(std::string_view row) {
  const int64_t run = run_of(row);
  const std::lock_guard lock(mutex_);
  if (is_broken_) return;
  is_broken_ = true;  // until the writes succeed: nothing may follow half a line
  if (run == written_) {
    ++written_, ++finished_;
    if (!waiting_.empty()) waiting_.pop_front();
    release(std::string(row));
  } else {
    hold(run, {pending_->size(), row.size()});
    pending_->append(row);
  }
  is_broken_ = false;
}

void Store::close() {
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
}

int64_t Store::finished() const {
  const std::lock_guard lock(mutex_);
  return finished_;
}

results::Folder& Store::finish() {
  rows_->close();
  pending_->close();
  if (written_ == runs_) fs::remove(path_ / pending_file);
  return folder_;
}

}  // namespace saltus::sweep
