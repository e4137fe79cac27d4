// Lets Ctrl-C, and the end of the program, stop a run in good order. Each function needs the GIL.
#pragma once

#include <atomic>
#include <functional>

namespace saltus::python {

// Says that this thread is about to end the program.
void begin_closing();
// Raises SystemExit, which ends a thread silently, if another thread has said so.
void exit_if_closing();

// Runs native work without the GIL. If a signal handler raises, as Ctrl-C's does, or the program begins to
// close, `interrupt` is set, and the exception follows once the work has ended.
void run_interruptibly(std::atomic<bool>& interrupt, const std::function<void()>& work);

}  // namespace saltus::python
