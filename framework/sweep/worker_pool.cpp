#include "sweep/worker_pool.hpp"

namespace saltus::sweep {
namespace {

void work(const Plan& plan, WorkQueue& queue) {
  const model::Value document = plan.private_document();
  while (!plan.is_interrupted()) {
    const std::optional<int64_t> run = queue.take();
    if (!run) return;
    if (const std::string row = plan.row(document, *run); !row.empty()) queue.give(row);
  }
}

template <class Action>
void or_close(WorkQueue& queue, Action action) {
  try {
    action();
  } catch (...) {
    queue.close();
    throw;
  }
}

}  // namespace

WorkerPool::WorkerPool(const Plan& plan, WorkQueue& queue, int64_t size, Supervisor* supervisor)
    : queue_(queue) {
  const auto thread = [&plan, &queue, supervisor] {
    or_close(queue, [&] { supervisor != nullptr ? supervisor->serve(queue) : work(plan, queue); });
  };
  or_close(queue, [&] {
    while (std::ssize(threads_) < (supervisor != nullptr ? 1 : size))
      threads_.push_back(std::async(std::launch::async, thread));
  });
}

WorkerPool::~WorkerPool() { queue_.close(); }

bool WorkerPool::wait_for(std::chrono::microseconds time) {
  for (; !threads_.empty(); threads_.pop_back()) {
    if (threads_.back().wait_for(time) != std::future_status::ready) return false;
    threads_.back().get();
  }
  return true;
}

}  // namespace saltus::sweep
