// Workers as forked processes. Each reads the number of a run from a socket, and answers with its row.
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "results/folder.hpp"
#include "sweep/worker_pool.hpp"

namespace saltus::sweep {
namespace {

using Clock = std::chrono::steady_clock;

[[noreturn]] void fail(const char* what) { throw std::system_error(errno, std::generic_category(), what); }

bool send_all(int socket, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t part = ::send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (part < 0 && errno != EINTR) return false;
    bytes.remove_prefix(std::max<ssize_t>(part, 0));
  }
  return true;
}

[[noreturn]] void serve(const Plan& plan, int socket) noexcept {
  // The parent decides when to stop, and its death ends the child. The lock on the folder must not outlive
  // it.
  std::signal(SIGINT, SIG_IGN);
  std::signal(SIGTERM, SIG_IGN);
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  constexpr int own = STDERR_FILENO + 1;
  if (::dup2(socket, own) < 0) ::_exit(1);
  if (::syscall(SYS_close_range, own + 1, ~0U, 0) != 0)
    for (int other = own + 1; other < 1024; ++other) ::close(other);
  const model::Value document = plan.private_document();
  for (int64_t run = 0; ::recv(own, &run, sizeof run, MSG_WAITALL) == sizeof run;)
    if (!send_all(own, plan.row(document, run))) break;
  ::_exit(0);
}

class Child {
 public:
  Child() = default;
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() { end(); }

  bool is_busy() const { return run_.has_value(); }
  int socket() const { return is_busy() ? socket_->number() : -1; }

  void start(const Plan& plan, int64_t run) {
    const std::string_view order(reinterpret_cast<const char*>(&run), sizeof run);
    if (!socket_ || !send_all(socket_->number(), order)) {
      fork(plan);
      if (!send_all(socket_->number(), order)) fail("cannot reach a worker");
    }
    run_ = run;
    started_ = Clock::now();
  }

  // The row of its run, once there is one.
  std::optional<std::string> collect(const Plan& plan, bool is_readable) {
    if (is_readable) {
      std::array<char, 4096> block{};
      const ssize_t size = ::read(socket(), block.data(), block.size());
      if (size == 0 || (size < 0 && errno != EINTR)) return done(plan.crashed_row(*run_, death(end())));
      received_.append(block.data(), std::max<ssize_t>(size, 0));
      return received_.ends_with('\n') ? done(received_) : std::nullopt;
    }
    // The engine ends a run at its timeout, unless a plugin never returns. Loading is not timed, so allow for
    // it.
    constexpr double grace = 2;
    if (std::chrono::duration<double>(Clock::now() - started_).count() <= 2 * plan.timeout() + grace)
      return std::nullopt;
    end();
    return done(plan.timeout_row(*run_));
  }

 private:
  static std::string death(int status) {
    return WIFSIGNALED(status) ? "the process died of signal " + std::to_string(WTERMSIG(status)) + " (" +
                                     ::strsignal(WTERMSIG(status)) + ")"
                               : "the process exited with status " + std::to_string(WEXITSTATUS(status));
  }

  std::optional<std::string> done(std::string row) {
    run_.reset();
    received_.clear();
    return row;
  }

  void fork(const Plan& plan) {
    end();
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) fail("cannot start a worker");
    socket_.emplace(ends[0]);
    const results::Descriptor theirs(ends[1]);
    process_ = ::fork();
    if (process_ < 0) fail("cannot start a worker");
    if (process_ == 0) serve(plan, theirs.number());
  }

  // Returns the status of the process. One that is dying already keeps its own.
  int end() {
    int status = 0;
    if (process_ > 0 && ::kill(process_, SIGKILL) == 0)
      while (::waitpid(process_, &status, 0) < 0 && errno == EINTR) continue;
    process_ = -1;
    socket_.reset();
    return status;
  }

  pid_t process_ = -1;
  std::optional<results::Descriptor> socket_;
  std::optional<int64_t> run_;
  Clock::time_point started_;
  std::string received_;
};

}  // namespace

void work_in_children(const Plan& plan, WorkQueue& queue, int64_t count) {
  std::vector<Child> children(count);
  std::vector<pollfd> sockets(count);
  while (!plan.is_interrupted()) {
    bool any_is_busy = false;
    for (int64_t k = 0; k < count; ++k) {
      if (!children[k].is_busy())
        if (const std::optional<int64_t> run = queue.take()) children[k].start(plan, *run);
      sockets[k] = {children[k].socket(), POLLIN, 0};
      any_is_busy = any_is_busy || children[k].is_busy();
    }
    if (!any_is_busy) return;
    if (::poll(sockets.data(), sockets.size(), 50) < 0 && errno != EINTR) fail("cannot wait for the workers");
    for (int64_t k = 0; k < count; ++k)
      if (children[k].is_busy())
        if (const auto row = children[k].collect(plan, sockets[k].revents != 0)) queue.give(*row);
  }
}

}  // namespace saltus::sweep
