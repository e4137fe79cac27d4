#include "fmu/exclusive_use.hpp"

#include <condition_variable>
#include <map>
#include <mutex>
#include <stdexcept>
#include <thread>

namespace saltus::fmu {
namespace {

std::mutex users_mutex;
std::condition_variable user_left;
std::map<std::string, std::thread::id> users;

}  // namespace

ExclusiveUse::ExclusiveUse(std::string unit) : unit_(std::move(unit)) {
  std::unique_lock lock(users_mutex);
  if (const auto user = users.find(unit_); user != users.end() && user->second == std::this_thread::get_id())
    throw std::runtime_error(
        "the unit can be instantiated only once in a process, and it is running already");
  user_left.wait(lock, [&] { return users.emplace(unit_, std::this_thread::get_id()).second; });
}

ExclusiveUse::~ExclusiveUse() {
  const std::lock_guard lock(users_mutex);
  users.erase(unit_);
  user_left.notify_all();
}

}  // namespace saltus::fmu
