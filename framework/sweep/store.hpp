// The folder of a sweep. A row is in a file as soon as it is given: in sweep.csv if its turn has come, and
// until then in sweep.pending. Both only grow, so a kill can at worst cut the last line short.
#pragma once

#include <deque>
#include <mutex>

#include "results/folder.hpp"
#include "sweep/manifest.hpp"
#include "sweep/work_queue.hpp"

namespace saltus::sweep {

class Store : public WorkQueue {
 public:
  // Throws model::InputError, having changed nothing, if it would lose rows or mix those of two sweeps.
  Store(const std::filesystem::path& path, const Manifest& manifest, bool resume);

  std::optional<int64_t> take() override;
  void give(std::string_view row) override;
  void close() override;

  bool is_resumed() const { return is_resumed_; }
  int64_t finished() const;
  // Once the workers have gone. The folder stays locked while the store lives.
  results::Folder& finish();

 private:
  class Log {
   public:
    // Drops what follows the first `size` bytes.
    Log(std::filesystem::path path, int64_t size);
    void append(std::string_view text);
    void read(int64_t offset, size_t size, std::string& onto) const;
    void cut(int64_t size);
    void close();
    int64_t size() const { return size_; }

   private:
    [[noreturn]] void fail() const;

    std::filesystem::path path_;
    results::Descriptor descriptor_;
    int64_t size_ = 0;
  };

  struct Slot {
    int64_t offset = 0;
    size_t size = 0;  // 0 until the run has finished
  };

  void begin(const Manifest& manifest);
  void recover(const Manifest& manifest);
  void hold(int64_t run, Slot slot);
  void release(std::string rows);

  std::filesystem::path path_;
  results::Folder folder_;
  int64_t runs_;
  bool is_resumed_;
  std::optional<Log> rows_, pending_;

  mutable std::mutex mutex_;
  int64_t written_ = 0, finished_ = 0, next_ = 0;
  std::deque<Slot> waiting_;  // in sweep.pending, for the runs from `written_` on
  bool is_closed_ = false, is_broken_ = false;
};

}  // namespace saltus::sweep
