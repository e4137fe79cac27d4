// A process that runs the workers as its children, so that a run which crashes or hangs is a row. It is
// forked before the sweep starts threads or MPI, since a process may not fork safely once it has either.
#pragma once

#include "sweep/plan.hpp"
#include "sweep/process.hpp"
#include "sweep/work_queue.hpp"

namespace saltus::sweep {

class Supervisor {
 public:
  // It waits, and starts no worker, until `serve` is called.
  Supervisor(const Plan& plan, int64_t workers);

  // Passes runs and rows between the queue and the workers, until the queue is empty or an interrupt comes.
  void serve(WorkQueue& queue);

 private:
  const Plan& plan_;
  Process process_;
};

}  // namespace saltus::sweep
