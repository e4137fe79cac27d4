#include "cli/process.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <iostream>

#include "model/error.hpp"

namespace saltus::cli {
namespace {

std::atomic<bool> was_interrupted;
std::atomic<int> first_signal;
std::atomic<int64_t> first_signal_ms;

std::vector<Listing>& registry() {
  static std::vector<Listing> listings;
  return listings;
}

// A shell stops a loop or a script only if the signal itself ended the program. A signal handler may call
// this.
[[noreturn]] void die_of(int signal) {
  sigset_t only{};
  if (std::signal(signal, SIG_DFL) != SIG_ERR && sigemptyset(&only) == 0 && sigaddset(&only, signal) == 0 &&
      pthread_sigmask(SIG_UNBLOCK, &only, nullptr) == 0)
    static_cast<void>(std::raise(signal));
  _exit(128 + signal);  // as a shell would show it; no such signal ends the first process of a container
}

// A later signal ends a program that is stuck in a plugin. One that follows at once does not: launchers such
// as timeout and mpirun deliver the same signal twice.
void on_signal(int signal) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const int64_t ms = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  if (int64_t first = 0; first_signal_ms.compare_exchange_strong(first, ms))
    first_signal = signal;
  else if (ms - first > 1000)
    die_of(signal);
  was_interrupted = true;
}

bool is_ignored(int signal) {
  struct sigaction action {};
  return sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

void handle(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  if (sigaction(signal, &action, nullptr) != 0) throw std::system_error(errno, std::generic_category());
}

void set_up() {
  spdlog::set_default_logger(spdlog::stderr_color_mt("saltus"));
  spdlog::set_pattern("%^%l%$: %v");
  handle(SIGINT, on_signal);
  handle(SIGTERM, on_signal);
  if (!is_ignored(SIGHUP)) handle(SIGHUP, on_signal);  // nohup asks for the run to go on
  // A closed pipe or a limit on file size then fails the write, which is reported.
  handle(SIGPIPE, SIG_IGN);
  handle(SIGXFSZ, SIG_IGN);
}

Status complain(Status status, const char* prefix, const char* message) {
  std::cerr << prefix << message << '\n';
  return status;
}

Status contain(const std::function<Status()>& body) {
  try {
    set_up();
    return body();
  } catch (const model::InputError& error) {
    return complain(bad_input, "", error.what());
  } catch (const std::bad_alloc&) {
    return complain(failed, "error: ", "out of memory");
  } catch (const std::exception& error) {
    return complain(failed, "error: ", error.what());
  } catch (...) {
    return complain(failed, "error: ", "a plugin threw something that is not a std::exception");
  }
}

Status flush_output(Status status) {
  errno = 0;
  if (std::cout.flush() && std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return status;
  const std::string cause = errno != 0 ? std::string(": ") + std::strerror(errno) : "";
  return complain(status == answered ? failed : status, "error: cannot write to standard output",
                  cause.c_str());
}

}  // namespace

Registration::Registration(int rank, std::string name, std::string help,
                           std::function<std::unique_ptr<Command>()> make) {
  std::vector<Listing>& all = registry();
  const auto later = std::find_if(all.begin(), all.end(), [&](const Listing& l) { return l.rank > rank; });
  all.insert(later, {rank, std::move(name), std::move(help), std::move(make)});
}

const std::vector<Listing>& commands() { return registry(); }

const std::atomic<bool>& interrupt_flag() { return was_interrupted; }

Status supervise(const std::function<Status()>& body) {
  const Status status = flush_output(contain(body));
  if (first_signal != 0) die_of(first_signal);
  return status;
}

}  // namespace saltus::cli
