// The workers of one process. Each takes a run when it comes free, until the queue has none.
#pragma once

#include <future>

#include "sweep/work_queue.hpp"
#include "sweep/plan.hpp"

namespace saltus::sweep {

class WorkerPool {
 public:
  // Workers are threads. If `isolated` they are child processes, so that a run which crashes or hangs is a
  // row.
  WorkerPool(const Plan& plan, WorkQueue& queue, int64_t size, bool isolated);
  // Closes the queue, and waits for the runs that are under way.
  ~WorkerPool();

  // Whether all have finished within that time. It throws what a worker threw.
  bool wait_for(std::chrono::microseconds time);

 private:
  WorkQueue& queue_;
  std::vector<std::future<void>> threads_;
};

// The isolated pool, driven from the calling thread.
void work_in_children(const Plan& plan, WorkQueue& queue, int64_t count);

}  // namespace saltus::sweep
