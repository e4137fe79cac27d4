#include "python/interruptible.hpp"

#include <nanobind/nanobind.h>

#include <chrono>
#include <future>
#include <optional>
#include <thread>

namespace saltus::python {
namespace {

std::optional<std::thread::id> closing_thread;  // the GIL guards it

}  // namespace

void begin_closing() { closing_thread = std::this_thread::get_id(); }

void exit_if_closing() {
  if (!closing_thread || closing_thread == std::this_thread::get_id()) return;
  PyErr_SetNone(PyExc_SystemExit);
  throw nanobind::python_error();
}

// Python handles signals only on its main thread, so the work gets a thread of its own.
void run_interruptibly(std::atomic<bool>& interrupt, const std::function<void()>& work) {
  std::future<void> done = std::async(std::launch::async, work);
  try {
    for (bool finished = false; !finished;) {
      {
        const nanobind::gil_scoped_release released;
        finished = done.wait_for(std::chrono::milliseconds(20)) == std::future_status::ready;
      }
      if (PyErr_CheckSignals() != 0) throw nanobind::python_error();
      exit_if_closing();
    }
  } catch (const nanobind::python_error&) {
    interrupt = true;
    {
      const nanobind::gil_scoped_release released;  // the work may need it to log
      done.wait();
    }
    throw;
  }
  done.get();
}

}  // namespace saltus::python
