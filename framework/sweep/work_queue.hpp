// Where workers get their runs and leave their rows.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace saltus::sweep {

// Threads may share one.
class WorkQueue {
 public:
  virtual ~WorkQueue() = default;
  // A run that nobody else has; nothing once all are out.
  virtual std::optional<int64_t> take() = 0;
  // A whole line of sweep.csv, which ends in the number of its run.
  virtual void give(std::string_view row) = 0;
  // Hands out no more.
  virtual void close() = 0;
};

}  // namespace saltus::sweep
