// A sequence of jumps that is written once and then read once, in bounded memory.
#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <vector>

namespace saltus::simulation {

struct LoggedJump {
  double t;
  size_t jump;  // index into Layout::jumps
};

// A long one goes to a temporary file that has no name. Its faults throw std::runtime_error.
class JumpLog {
 public:
  void add(LoggedJump jump);
  // Call it after the last `add`.
  void rewind();
  std::optional<LoggedJump> next();

 private:
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void spill();

  std::vector<LoggedJump> block_;
  size_t read_ = 0;  // of the block
  std::unique_ptr<std::FILE, Closer> file_;
};

}  // namespace saltus::simulation
