#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <future>

namespace saltus::python {

// Runs native work without the GIL. Python handles signals only on its main thread, so the work gets a thread
// of its own. If a handler raises, as Ctrl-C's does, `interrupt` is set, and the exception follows once the
// work has ended in good order.
inline void run_interruptibly(std::atomic<bool>& interrupt, const std::function<void()>& work) {
  std::future<void> done = std::async(std::launch::async, work);
  for (bool finished = false; !finished;) {
    {
      const nanobind::gil_scoped_release released;
      finished = done.wait_for(std::chrono::milliseconds(20)) == std::future_status::ready;
    }
    if (!interrupt && PyErr_CheckSignals() != 0) interrupt = true;
  }
  if (interrupt) throw nanobind::python_error();
  done.get();
}

}  // namespace saltus::python
