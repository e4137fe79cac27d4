#include "sweep/sweep.hpp"

#include <cstdio>

#include "cli/model_arguments.hpp"
#include "results/strings.hpp"
#include "sweep/page.hpp"

namespace saltus::cli {
namespace {

class Sweep : public Command {
 public:
  std::vector<Option> options() override {
    return model_.options(
        {{"--vary", &request_.vary, "KEY.PATH=VALUES",
          "a,b,c or start:stop:count, log:start:stop:count, uniform:low:high, loguniform:low:high or "
          "normal:mean:deviation; repeat it for a grid"},
         {"--points", &points_, "FILE", "A table of points, with the keys as its header"},
         {"--samples", &request_.samples, "N", "How many points to draw for the random keys"},
         {"--seed", &request_.seed, "N", "The seed of the draws; by default 0"},
         {"--out", &out_, "DIR", "Write sweep.csv and a report there", true},
         {"--threads", &request_.threads, "N", "By default every core, or one for each MPI rank"},
         {"--timeout", &request_.timeout, "SECONDS", "End each run after this much wall-clock time"},
         {"--verify", &request_.verify, "", "Check each run against a second, more accurate one"},
         {"--derivative", &request_.derivatives, "KEY.PATH",
          "Add the derivatives by this key; may be repeated"},
         {"--resume", &request_.resume, "", "Keep the rows that DIR has, and do only the rest"}});
  }

  Status run() override {
    request_.document = model_.document();
    request_.out = out_;
    request_.points = points_;
    request_.loading = model_.loading;
    request_.interrupt = &interrupt_flag();
    request_.progress = request_.mpi = true;
    request_.command = "saltus simulate " + sweep::shell_word(model_.path);
    for (const std::string& assignment : model_.assignments)
      request_.command += " --set " + sweep::shell_word(assignment);
    if (request_.verify) request_.command += " --verify";
    for (const std::string& key : request_.derivatives)
      request_.command += " --derivative " + sweep::shell_word(key);

    const sweep::Summary summary = sweep::sweep(request_);
    if (summary.runs == 0) return answered;  // another rank speaks
    std::printf("%s\n", summary.text.c_str());
    if (summary.kept > 0)
      std::printf("Kept %s from before.\n", results::counted(summary.kept, "run").c_str());
    std::printf("The rows are in %s, and the plots in %s\n", path(sweep::rows_file).c_str(),
                path(sweep::report_file).c_str());
    std::fflush(stdout);
    if (summary.rows < summary.runs) {
      std::fputs("error: the sweep was interrupted; the same command with --resume does the rest\n", stderr);
      return interrupted;
    }
    if (summary.unverified > 0)
      std::fprintf(stderr, "warning: %s of %s did not pass verification; the column 'reason' says why\n",
                   results::counted(summary.unverified).c_str(),
                   results::counted(summary.runs, "run").c_str());
    const bool all_failed = summary.failed == summary.runs;
    if (summary.failed > 0)
      std::fprintf(stderr, "%s: %s of %s failed; the column 'reason' says why\n",
                   all_failed ? "error" : "warning", results::counted(summary.failed).c_str(),
                   results::counted(summary.runs, "run").c_str());
    return all_failed ? failed : answered;
  }

 private:
  std::string path(const char* file) const { return results::printable((request_.out / file).string()); }

  ModelArguments model_;
  sweep::Request request_;
  std::string out_, points_;
};

const Registration registration(4, "sweep",
                                "Run a model at many values of its keys, with one row for each run",
                                [] { return std::make_unique<Sweep>(); });

}  // namespace
}  // namespace saltus::cli
