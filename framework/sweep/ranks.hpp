// A sweep over MPI. The first rank keeps the folder, and the others ask it for runs as they come free.
#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <mutex>
#include <string>

#include "sweep/mpi/transport.h"
#include "sweep/work_queue.hpp"

namespace saltus::sweep {

// MPI, from its start to its end.
class World {
 public:
  enum Kind : char { ready, ask, row, done, runs, isolated_runs };
  struct Message {
    int from;
    Kind kind;
    std::string body;
  };

  // The number of ranks that a launcher's environment variables announce; 1 without one.
  static int launched_size();

  World();
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World();

  int rank() const { return rank_; }
  int size() const { return size_; }
  void send(int to, Kind kind, std::string_view body) const;
  // It sleeps while it waits, where MPI's own receive would spin on a core that a worker needs.
  std::optional<Message> receive(int from,
                                 std::chrono::microseconds patience = std::chrono::microseconds::max()) const;

 private:
  const saltus_transport* transport_;
  int rank_ = 0, size_ = 1;
};

// The first rank's side.
class Dispatcher {
 public:
  explicit Dispatcher(const World& world) : world_(world), active_(world.size() - 1) {}
  // Sends home the ranks that remain.
  ~Dispatcher();

  // Throws model::InputError unless every rank has made the same plan.
  void admit(const std::string& manifest);
  // Answers one message, if it comes soon. False once every rank is done. It throws if one has failed.
  bool serve(WorkQueue* queue, bool isolated);

 private:
  const World& world_;
  int active_;
};

// The first rank's queue, as another rank sees it.
class RemoteQueue : public WorkQueue {
 public:
  RemoteQueue(const World& world, const std::string& manifest);

  std::optional<int64_t> take() override;
  void give(std::string_view row) override;
  void close() override;
  bool is_isolated() const { return is_isolated_; }

 private:
  void fetch();

  const World& world_;
  std::mutex mutex_;
  std::deque<int64_t> runs_;
  int batch_ = 1;
  std::chrono::steady_clock::time_point fetched_;
  bool is_closed_ = false, is_isolated_ = false;
};

}  // namespace saltus::sweep
