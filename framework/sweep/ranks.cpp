#include "sweep/ranks.hpp"

#include <dlfcn.h>

#include <cstring>
#include <thread>

#include "loader/catalogue.hpp"
#include "model/error.hpp"

namespace saltus::sweep {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// It is never closed, and its symbols are global, because MPI opens modules of its own that rely on both.
const saltus_transport* open_transport() {
  const std::filesystem::path path = loader::installation() / "lib/saltus/mpi/transport.so";
  void* module = ::dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
  const void* table = module != nullptr ? ::dlsym(module, "saltus_mpi_transport") : nullptr;
  if (table == nullptr)
    throw std::runtime_error("this sweep was started on several ranks, but MPI support is missing (" +
                             std::string(::dlerror()) +
                             "); build saltus with Open MPI installed, or run it without the launcher");
  return static_cast<const saltus_transport*>(table);
}

void check(int status) {
  if (status != 0) throw std::runtime_error("MPI failed with code " + std::to_string(status));
}

std::string on_rank(const World::Message& message) {
  return "on rank " + std::to_string(message.from) + ": ";
}

}  // namespace

int World::launched_size() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"})
    if (const char* size = std::getenv(name)) return std::max(std::atoi(size), 1);
  return 1;
}

World::World() : transport_(open_transport()) {
  check(transport_->start(&rank_, &size_));
  if (size_ == launched_size()) return;
  check(transport_->finish());
  throw std::runtime_error("the launcher started " + std::to_string(launched_size()) +
                           " ranks, but MPI sees " + std::to_string(size_) +
                           "; use the mpirun of the MPI that saltus was built with");
}

World::~World() {
  if (transport_->finish() != 0) std::fputs("warning: MPI did not end cleanly\n", stderr);
}

void World::send(int to, Kind kind, std::string_view body) const {
  const std::string bytes = std::string(body) + static_cast<char>(kind);
  check(transport_->send(to, bytes.data(), static_cast<int>(bytes.size())));
}

std::optional<World::Message> World::receive(int from, std::chrono::microseconds patience) const {
  int size = -1;
  for (auto waited = 0us; check(transport_->peek(&from, &size)), size < 0;) {
    if (waited >= patience) return std::nullopt;
    const auto pause = std::min(20us + waited / 4, 1000us);
    std::this_thread::sleep_for(pause);
    waited += pause;
  }
  std::string bytes(size, '\0');
  check(transport_->receive(from, bytes.data(), size));
  return Message{from, static_cast<Kind>(bytes.back()), bytes.substr(0, bytes.size() - 1)};
}

Dispatcher::~Dispatcher() {
  try {
    while (serve(nullptr, false)) continue;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
  }
}

void Dispatcher::admit(const std::string& manifest) {
  for (int rank = 1; rank < world_.size(); ++rank) {
    const World::Message message = *world_.receive(rank);
    if (message.kind == World::done) {
      --active_;
      throw model::InputError(on_rank(message) + message.body);
    }
    if (message.body != manifest)
      throw model::InputError(on_rank(message) +
                              "the command, the model, its data or a plugin differs from that of rank 0");
  }
}

bool Dispatcher::serve(WorkQueue* queue, bool isolated) {
  if (active_ == 0) return false;
  const std::optional<World::Message> message = world_.receive(SALTUS_ANY_RANK, 50ms);
  if (!message) return true;
  if (message->kind == World::ask) {
    std::string runs;
    for (int wanted = std::stoi(message->body); queue != nullptr && wanted > 0; --wanted)
      if (const std::optional<int64_t> run = queue->take())
        runs.append(reinterpret_cast<const char*>(&*run), sizeof *run);
    world_.send(message->from, isolated ? World::isolated_runs : World::runs, runs);
  } else if (message->kind == World::row && queue != nullptr) {
    queue->give(message->body);
  } else if (message->kind == World::done) {
    --active_;
    if (!message->body.empty() && queue != nullptr)
      throw std::runtime_error(on_rank(*message) + message->body);
  }
  return true;
}

RemoteQueue::RemoteQueue(const World& world, const std::string& manifest) : world_(world) {
  world.send(0, World::ready, manifest);
  fetch();
}

// One run at a time balances best. Only runs that are as short as the asking come in batches.
void RemoteQueue::fetch() {
  constexpr int largest_batch = 64;
  const auto took = Clock::now() - fetched_;
  batch_ = took < 4ms ? std::min(2 * batch_, largest_batch) : took < 20ms ? batch_ : 1;
  world_.send(0, World::ask, std::to_string(batch_));
  const World::Message answer = *world_.receive(0);
  for (size_t at = 0; at < answer.body.size(); at += sizeof(int64_t))
    std::memcpy(&runs_.emplace_back(), &answer.body[at], sizeof(int64_t));
  is_isolated_ = answer.kind == World::isolated_runs;
  is_closed_ = runs_.empty();
  fetched_ = Clock::now();
}

std::optional<int64_t> RemoteQueue::take() {
  const std::lock_guard lock(mutex_);
  if (runs_.empty() && !is_closed_) fetch();
  if (is_closed_) return std::nullopt;
  const int64_t run = runs_.front();
  runs_.pop_front();
  return run;
}

void RemoteQueue::give(std::string_view row) {
  const std::lock_guard lock(mutex_);
  world_.send(0, World::row, row);
}

void RemoteQueue::close() {
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
}

}  // namespace saltus::sweep
