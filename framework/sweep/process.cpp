#include "sweep/process.hpp"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <system_error>

namespace saltus::sweep {
namespace {

[[noreturn]] void fail_to_start() {
  throw std::system_error(errno, std::generic_category(), "cannot start a worker");
}

bool send_all(int socket, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t part = ::send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (part < 0 && errno != EINTR) return false;
    bytes.remove_prefix(std::max<ssize_t>(part, 0));
  }
  return true;
}

[[noreturn]] void run_child(int socket, const std::function<void(const Parent&)>& body) noexcept {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) std::signal(signal, SIG_IGN);
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  constexpr int own = STDERR_FILENO + 1;
  if (::dup2(socket, own) < 0) ::_exit(1);
  if (::syscall(SYS_close_range, own + 1, ~0U, 0) != 0)
    for (int other = own + 1; other < 1024; ++other) ::close(other);
  body(Parent(own));
  ::_exit(0);
}

}  // namespace

int64_t Parent::receive() const {
  int64_t number = 0;
  ssize_t size = 0;
  do size = ::recv(socket_, &number, sizeof number, MSG_WAITALL);
  while (size < 0 && errno == EINTR);
  if (size != sizeof number) ::_exit(0);
  return number;
}

void Parent::send(std::string_view line) const {
  if (!send_all(socket_, line)) ::_exit(0);
}

Process::Process(const std::function<void(const Parent&)>& body) {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) fail_to_start();
  socket_.emplace(ends[0]);
  const results::Descriptor theirs(ends[1]);
  id_ = ::fork();
  if (id_ < 0) fail_to_start();
  if (id_ == 0) run_child(theirs.number(), body);
}

bool Process::send(int64_t number) const {
  return send_all(socket(), {reinterpret_cast<const char*>(&number), sizeof number});
}

bool Process::read() {
  std::array<char, 4096> block{};
  const ssize_t size = ::read(socket(), block.data(), block.size());
  received_.append(block.data(), std::max<ssize_t>(size, 0));
  return size > 0 || (size < 0 && errno == EINTR);
}

std::optional<std::string> Process::line() {
  const size_t end = received_.find('\n');
  if (end == std::string::npos) return std::nullopt;
  std::string whole = received_.substr(0, end + 1);
  received_.erase(0, end + 1);
  return whole;
}

std::string Process::end() {
  int status = 0;
  if (id_ > 0 && ::kill(id_, SIGKILL) == 0)
    while (::waitpid(id_, &status, 0) < 0 && errno == EINTR) continue;
  id_ = -1;
  if (!WIFSIGNALED(status)) return "the process exited with status " + std::to_string(WEXITSTATUS(status));
  return "the process died of signal " + std::to_string(WTERMSIG(status)) + " (" +
         ::strsignal(WTERMSIG(status)) + ")";
}

}  // namespace saltus::sweep
