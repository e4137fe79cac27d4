// The workers of one process. Each takes a run when it comes free, until the queue has none.
#pragma once

#include <future>

#include "sweep/supervisor.hpp"
#include "sweep/work_queue.hpp"

namespace saltus::sweep {

class WorkerPool {
 public:
  // The workers are `size` threads, or else the processes of a supervisor.
  WorkerPool(const Plan& plan, WorkQueue& queue, int64_t size, Supervisor* supervisor);
  // Closes the queue, and waits for the runs that are under way.
  ~WorkerPool();

  // Whether all have finished within that time. It throws what a worker threw.
  bool wait_for(std::chrono::microseconds time);

 private:
  WorkQueue& queue_;
  std::vector<std::future<void>> threads_;
};

}  // namespace saltus::sweep
