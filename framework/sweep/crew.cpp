#include "sweep/crew.hpp"

namespace saltus::sweep {
namespace {

void work(const Plan& plan, Ledger& ledger) {
  const model::Value document = plan.private_document();
  while (!plan.is_interrupted()) {
    const std::optional<int64_t> run = ledger.take();
    if (!run) return;
    if (const std::string row = plan.row(document, *run); !row.empty()) ledger.give(row);
  }
}

template <class Action>
void or_close(Ledger& ledger, Action action) {
  try {
    action();
  } catch (...) {
    ledger.close();
    throw;
  }
}

}  // namespace

Crew::Crew(const Plan& plan, Ledger& ledger, int64_t size, bool isolated) : ledger_(ledger) {
  const auto thread = [&plan, &ledger, size, isolated] {
    or_close(ledger, [&] { isolated ? work_in_children(plan, ledger, size) : work(plan, ledger); });
  };
  or_close(ledger, [&] {
    while (std::ssize(threads_) < (isolated ? 1 : size))
      threads_.push_back(std::async(std::launch::async, thread));
  });
}

Crew::~Crew() { ledger_.close(); }

bool Crew::wait_for(std::chrono::microseconds time) {
  for (; !threads_.empty(); threads_.pop_back()) {
    if (threads_.back().wait_for(time) != std::future_status::ready) return false;
    threads_.back().get();
  }
  return true;
}

}  // namespace saltus::sweep
