// The workers of one process. Each takes a run when it comes free, until the ledger has none.
#pragma once

#include <future>

#include "sweep/ledger.hpp"
#include "sweep/plan.hpp"

namespace saltus::sweep {

class Crew {
 public:
  // Workers are threads. If `isolated` they are child processes, so that a run which crashes or hangs is a
  // row.
  Crew(const Plan& plan, Ledger& ledger, int64_t size, bool isolated);
  // Closes the ledger, and waits for the runs that are under way.
  ~Crew();

  // Whether all have finished within that time. It throws what a worker threw.
  bool wait_for(std::chrono::microseconds time);

 private:
  Ledger& ledger_;
  std::vector<std::future<void>> threads_;
};

// The isolated crew, driven from the calling thread.
void work_in_children(const Plan& plan, Ledger& ledger, int64_t count);

}  // namespace saltus::sweep
