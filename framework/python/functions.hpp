// Python functions as in-process plugins. saltus/_functions.py prepares the objects that they call.
#pragma once

#include <nanobind/nanobind.h>

#include <exception>

#include "loader/loader.hpp"
#include "python/interruptible.hpp"

namespace saltus::python {

// While it lives, it is what the plugins that are made on this thread call. The thread must hold the GIL.
class Functions {
 public:
  // Either may be None.
  Functions(nanobind::object system, nanobind::object objective);
  Functions(const Functions&) = delete;
  Functions& operator=(const Functions&) = delete;
  ~Functions();

  // Runs `work` with options that load these functions, and raises what a function raised, if any did.
  // Without functions it runs interruptibly. With them, Ctrl-C arrives as an exception from a function.
  void run(loader::Options options, std::atomic<bool>& interrupt,
           const std::function<void(const loader::Options&)>& work) const;

  // No exception crosses the engine. The first is kept for `reraise`, and every later call fails at once.
  template <class Body>
  void call(Body body) {
    if (raised_) throw std::runtime_error("a Python function raised an exception");
    try {
      exit_if_closing();
      body();
    } catch (...) {
      raised_ = std::current_exception();
      throw std::runtime_error("a Python function raised an exception");
    }
  }

  const nanobind::object system, objective;

 private:
  Functions* outer_;  // a function may itself simulate
  std::exception_ptr raised_;
};

}  // namespace saltus::python
