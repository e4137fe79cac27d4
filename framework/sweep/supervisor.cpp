#include "sweep/supervisor.hpp"

#include <poll.h>

#include <chrono>
#include <span>
#include <system_error>

#include "results/strings.hpp"

namespace saltus::sweep {
namespace {

// The first character of each line that the supervisor sends.
enum Notice : char { wants_run = 'w', has_row = 'r', has_finished = 'd', has_failed = 'f' };
// The answer to `wants_run` is the number of a run, or this.
constexpr int64_t no_more_runs = -1;

void tell(const Parent& parent, Notice notice, std::string_view line = "\n") {
  parent.send(std::string(1, notice).append(line));
}

// Short enough that an interrupt or a timeout is seen at once.
void wait_briefly(std::span<pollfd> sockets) {
  constexpr int milliseconds = 50;
  if (::poll(sockets.data(), sockets.size(), milliseconds) < 0 && errno != EINTR)
    throw std::system_error(errno, std::generic_category(), "cannot wait for the workers");
}

// A process that answers the number of a run with its row. It is started again after a crash.
class Worker {
 public:
  bool is_busy() const { return run_.has_value(); }
  int socket() const { return is_busy() ? process_->socket() : -1; }

  void start(const Plan& plan, int64_t run) {
    if (!process_ || !process_->send(run)) {
      process_.emplace([&plan](const Parent& parent) {
        const model::Value document = plan.private_document();
        for (;;) parent.send(plan.row(document, parent.receive()));
      });
      if (!process_->send(run)) throw std::runtime_error("cannot reach a worker: " + process_->end());
    }
    run_ = run;
    started_ = std::chrono::steady_clock::now();
  }

  // The row of its run, once there is one.
  std::optional<std::string> collect(const Plan& plan, bool is_readable) {
    if (is_readable && !process_->read()) return give_up(plan.crashed_row(*run_, process_->end()));
    if (std::optional<std::string> row = process_->line()) return run_.reset(), row;
    // The engine ends a run at its timeout, unless a plugin never returns. Loading is not timed, so allow for
    // it.
    constexpr double grace = 2;
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - started_;
    if (!is_readable && elapsed.count() > 2 * plan.timeout() + grace) return give_up(plan.timeout_row(*run_));
    return std::nullopt;
  }

 private:
  std::string give_up(std::string row) {
    process_.reset();
    run_.reset();
    return row;
  }

  std::optional<Process> process_;
  std::optional<int64_t> run_;
  std::chrono::steady_clock::time_point started_;
};

void run_workers(const Plan& plan, const Parent& parent, int64_t count) {
  std::vector<Worker> workers(count);
  std::vector<pollfd> sockets(count);
  for (bool has_more = true;;) {
    bool any_is_busy = false;
    for (int64_t k = 0; k < count; ++k) {
      if (has_more && !workers[k].is_busy()) {
        tell(parent, wants_run);
        const int64_t run = parent.receive();
        has_more = run != no_more_runs;
        if (has_more) workers[k].start(plan, run);
      }
      sockets[k] = {workers[k].socket(), POLLIN, 0};
      any_is_busy = any_is_busy || workers[k].is_busy();
    }
    if (!any_is_busy) return;
    wait_briefly(sockets);
    for (int64_t k = 0; k < count; ++k)
      if (workers[k].is_busy())
        if (const auto row = workers[k].collect(plan, sockets[k].revents != 0)) tell(parent, has_row, *row);
  }
}

}  // namespace

Supervisor::Supervisor(const Plan& plan, int64_t workers)
    : plan_(plan), process_([&](const Parent& parent) {
        try {
          run_workers(plan, parent, workers);
          tell(parent, has_finished);
        } catch (const std::exception& error) {
          tell(parent, has_failed, results::printable(error.what()) + '\n');
        }
      }) {}

void Supervisor::serve(WorkQueue& queue) {
  while (!plan_.is_interrupted()) {
    pollfd socket{process_.socket(), POLLIN, 0};
    wait_briefly({&socket, 1});
    if (socket.revents == 0) continue;
    if (!process_.read()) throw std::runtime_error("the workers were lost: " + process_.end());
    while (const std::optional<std::string> line = process_.line()) {
      const std::string_view rest = std::string_view(*line).substr(1);
      switch (line->front()) {
        // If it has gone, the next read says so.
        case wants_run: process_.send(queue.take().value_or(no_more_runs)); break;
        case has_row: queue.give(rest); break;
        case has_finished: return;
        default: throw std::runtime_error(std::string(rest.substr(0, rest.size() - 1)));
      }
    }
  }
}

}  // namespace saltus::sweep
