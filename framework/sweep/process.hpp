// Forked processes that talk with their parent over a socket.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

#include "results/folder.hpp"

namespace saltus::sweep {

// A child's end of the socket. The parent sends numbers, and the child answers with lines.
class Parent {
 public:
  explicit Parent(int socket) : socket_(socket) {}
  // Both end the child if the parent has gone.
  int64_t receive() const;
  void send(std::string_view line) const;

 private:
  int socket_;
};

// The child ignores the signals that ask for a stop, since the parent decides when. It holds none of the
// parent's files, and dies with the thread that made it. Failures throw std::system_error.
class Process {
 public:
  explicit Process(const std::function<void(const Parent&)>& body);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() { end(); }

  // For poll.
  int socket() const { return socket_->number(); }
  // False if the child has gone.
  bool send(int64_t number) const;
  // Takes in what the child has sent, or waits for it. False if the child has gone.
  bool read();
  // The next whole line that has been read, with its end.
  std::optional<std::string> line();
  // Kills the child, and says how it ended. One that is dying already keeps its own cause.
  std::string end();

 private:
  pid_t id_ = -1;
  std::optional<results::Descriptor> socket_;
  std::string received_;
};

}  // namespace saltus::sweep
