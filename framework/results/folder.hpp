// Writes a set of files into a folder as one, so that no fault leaves a part of a result or harms an earlier
// one.
#pragma once

#include <filesystem>
#include <list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace saltus::results {

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(); }

  int number() const { return number_; }
  // These return false on a failure, and leave its cause in errno.
  bool sync() const;  // waits until what was written is on the disk
  bool close();

 private:
  int number_;
};

// A buffered file. Like Folder, it throws std::runtime_error with a message that names the file and the
// cause.
class File {
 public:
  // It is written at `path`; messages call it `name`.
  File(const std::filesystem::path& path, std::filesystem::path name);

  void write(std::string_view text);
  void write(char c) { *room(1) = c, ++used_; }
  // The shortest text that reads back as the same number.
  void write(double value);
  void write(int64_t value);
  // Its content is then on the disk.
  void close();

  const std::filesystem::path& name() const { return name_; }

 private:
  char* room(size_t bytes) {
    if (buffer_.size() - used_ < bytes) drain();
    return buffer_.data() + used_;
  }
  void drain();

  std::filesystem::path name_;
  Descriptor descriptor_;
  std::vector<char> buffer_;
  size_t used_ = 0;
};

// Keeps other runs out of a folder, by a lock on a file in its hidden subfolder. NFS gives an exclusive lock
// only on a descriptor that is open for writing, which a folder's own never is.
class FolderLock {
 public:
  // It makes both folders if need be.
  explicit FolderLock(std::filesystem::path subfolder);
  ~FolderLock();

 private:
  bool try_to_lock();

  std::filesystem::path subfolder_;
  std::optional<Descriptor> descriptor_;
};

// Files grow in a hidden subfolder, and take their places in `commit`. Without that, nothing changes.
class Folder {
 public:
  // Makes it if need be. Only one Folder at a time may have it.
  explicit Folder(std::filesystem::path path);
  ~Folder();

  File& create(const std::string& name);
  // The file that was created last marks a whole result: its old version is the first to go, and its new one
  // the last to come. All are on the disk before the first of them takes its place.
  void commit();

 private:
  std::filesystem::path path_, staging_;
  FolderLock lock_;
  std::list<File> files_;
};

}  // namespace saltus::results
