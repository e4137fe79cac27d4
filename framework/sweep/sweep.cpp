#include "sweep/sweep.hpp"

#include <sched.h>

#include "loader/log.hpp"
#include "report/progress.hpp"
#include "results/strings.hpp"
#include "sweep/page.hpp"
#include "sweep/ranks.hpp"
#include "sweep/store.hpp"
#include "sweep/worker_pool.hpp"

namespace saltus::sweep {
namespace {

using namespace std::chrono_literals;

const Request& validated(const Request& request) {
  if (request.out.empty()) throw model::InputError("--out: expected a folder");
  if (request.threads && (*request.threads < 1 || *request.threads > 4096))
    throw model::InputError("--threads: expected a number from 1 to 4096");
  if (request.timeout && !(*request.timeout > 0))
    throw model::InputError("--timeout: expected a positive number of seconds");
  return request;
}

int64_t every_core() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores)
                                                         : std::max(std::thread::hardware_concurrency(), 1U);
}

// What a process sets up before it starts threads or MPI.
struct Preparation {
  Preparation(const Request& request, int64_t default_workers)
      : plan(validated(request)),
        workers(std::min(request.threads.value_or(default_workers), plan.manifest().runs)) {
    // What ended the last attempt may have been a run that crashes every time. A plugin that the caller
    // passed in may rely on the caller's threads, so it cannot go to a child process.
    if (request.resume && request.loading.system == nullptr && request.loading.objective == nullptr)
      supervisor.emplace(plan, workers);
  }

  WorkerPool start(WorkQueue& queue, bool isolated) {
    return {plan, queue, workers, isolated && supervisor ? &*supervisor : nullptr};
  }

  const Plan plan;
  const int64_t workers;
  std::optional<Supervisor> supervisor;
};

// Until the rows are all in, or an interrupt. `others` are the other ranks, if any.
void fill(Store& store, Preparation& preparation, const Request& request, Dispatcher* others) {
  const Plan& plan = preparation.plan;
  const bool isolated = store.is_resumed();
  const int64_t runs = plan.manifest().runs;
  WorkerPool pool = preparation.start(store, isolated);
  report::ProgressBar bar;
  while ((others != nullptr && others->serve(&store, isolated)) || !pool.wait_for(50ms)) {
    if (plan.is_interrupted()) store.close();
    if (!request.progress || !bar.is_due()) continue;
    const int64_t finished = store.finished();
    bar.draw(static_cast<double>(finished) / static_cast<double>(runs),
             results::counted(finished) + " of " + results::counted(runs, "run"));
  }
}

Summary write_report(const std::filesystem::path& path, const Manifest& manifest, results::Folder& folder) {
  const Survey survey(path, manifest);
  const report::Page page = sweep_page(manifest, survey);
  folder.create(report_file).write(page.html());
  folder.commit();
  return {.runs = manifest.runs,
          .rows = survey.rows,
          .failed = survey.failures,
          .unverified = survey.unverified,
          .text = page.text()};
}

Summary lead(const Request& request, Preparation& preparation, Dispatcher* others) {
  const Plan& plan = preparation.plan;
  for (const model::Warning& warning : plan.warnings()) loader::log(SALTUS_WARNING, warning.message);
  if (others != nullptr) others->admit(plan.manifest().json());
  Store store(request.out, plan.manifest(), request.resume);
  const int64_t kept = store.finished();
  fill(store, preparation, request, others);
  Summary summary = write_report(request.out, plan.manifest(), store.finish());
  summary.kept = kept;
  return summary;
}

// What goes wrong here is for the first rank to tell.
void assist(const std::shared_future<std::unique_ptr<Preparation>>& prepared, const World& world) {
  std::string failure;
  try {
    Preparation& preparation = *prepared.get();
    RemoteQueue queue(world, preparation.plan.manifest().json());
    WorkerPool pool = preparation.start(queue, queue.is_isolated());
    while (!pool.wait_for(1s)) continue;
  } catch (const std::exception& error) {
    failure = error.what();
  }
  world.send(0, World::done, failure);
}

}  // namespace

Summary sweep(const Request& request) {
  if (!request.mpi || World::launched_size() == 1) {
    Preparation preparation(request, every_core());
    return lead(request, preparation, nullptr);
  }
  // The future keeps a failure until MPI has started, and the other ranks can be told of it.
  const auto prepared =
      std::async(std::launch::deferred, [&] { return std::make_unique<Preparation>(request, 1); }).share();
  prepared.wait();
  const World world;
  if (world.rank() > 0) {
    assist(prepared, world);
    return {};
  }
  Dispatcher others(world);
  return lead(request, *prepared.get(), &others);
}

Summary rebuild_report(const std::filesystem::path& folder) {
  const Manifest manifest = read_manifest(folder);
  results::Folder locked(folder);
  return write_report(folder, manifest, locked);
}

}  // namespace saltus::sweep
