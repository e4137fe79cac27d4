#include "compare/compare.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "report/progress.hpp"
#include "results/rows.hpp"
#include "results/strings.hpp"

namespace saltus::compare {
namespace {

// Keeps the plan's quantities from each row of one run.
class Recorder : public results::RowSink {
 public:
  Recorder(const Plan& plan, Entry& entry, results::File* file)
      : entry_(entry),
        file_(file),
        name_(results::csv_text(entry.contender->name)),
        is_discrete_(entry.contender->loaded->system().is_discrete()) {
    for (const Quantity& quantity : plan.quantities) {
      const bool log = is_logarithmic(plan, quantity);
      tracks_.push_back({find_column(entry.contender->layout(), quantity.name), &quantity, log});
    }
    entry.curves.resize(tracks_.size());
    entry.final_values.assign(tracks_.size(), engine::not_a_number);
  }

  void row(const results::Row& row) override {
    interpolated(row);
    for (size_t k = 0; k < tracks_.size(); ++k)
      if (const std::optional<Column>& column = tracks_[k].column)
        entry_.final_values[k] = row.values[column->index];
    if (file_ != nullptr) write(row);
  }

  bool wants_interpolation() const override { return true; }
  void interpolated(const results::Row& row) override {
    const bool jumped = std::exchange(j_, row.j) != row.j && !is_discrete_;
    for (size_t k = 0; k < tracks_.size(); ++k) {
      const auto& [column, quantity, log] = tracks_[k];
      if (!column) continue;
      const double value = row.values[column->index];
      const bool hidden = value < quantity->lower || value > quantity->upper || (log && value <= 0);
      entry_.curves[k].add(is_discrete_ ? static_cast<double>(row.j) : row.t,
                           hidden ? engine::not_a_number : value, jumped);
    }
  }

 private:
  struct Track {
    std::optional<Column> column;
    const Quantity* quantity;
    bool log;
  };

  void write(const results::Row& row) {
    file_->write(name_);
    file_->write(',');
    file_->write(row.t);
    file_->write(',');
    file_->write(row.j);
    for (const double value : entry_.final_values) {
      file_->write(',');
      if (!std::isnan(value)) file_->write(value);
    }
    file_->write('\n');
  }

  Entry& entry_;
  results::File* file_;
  std::string name_;
  bool is_discrete_;
  std::vector<Track> tracks_;
  int64_t j_ = 0;
};

Entry run_one(const Plan& plan, const Contender& contender, const Options& options, results::File* curves) {
  Entry entry{&contender};
  Recorder recorder(plan, entry, curves);
  simulation::Options settings{
      .timeout = options.timeout, .interrupt = options.interrupt, .sinks = {&recorder}};
  std::optional<ArrivalWatch> watch;
  if (plan.goal && find_column(contender.layout(), plan.goal->quantity))
    settings.observers.push_back(&watch.emplace(contender.layout(), *plan.goal));
  report::RunProgress progress(contender.loaded->model().settings.horizon);
  if (report::ProgressBar::is_wanted()) settings.observers.push_back(&progress);
  entry.result = simulation::simulate(*contender.loaded, settings);
  if (watch) entry.arrival = watch->arrival();
  return entry;
}

}  // namespace

bool is_logarithmic(const Plan& plan, const Quantity& quantity) {
  return !(quantity.lower <= 0) &&
         std::all_of(plan.contenders.begin(), plan.contenders.end(), [&](const Contender& each) {
           const std::optional<Column> column = find_column(each.layout(), quantity.name);
           return !column || column->variable->log_scale;
         });
}

std::vector<Entry> run(const Plan& plan, const Options& options, results::File* curves) {
  if (curves != nullptr) {
    curves->write("name,t,j");
    for (const Quantity& quantity : plan.quantities) curves->write("," + results::csv_text(quantity.name));
    curves->write('\n');
  }
  std::vector<Entry> entries;
  for (const Contender& contender : plan.contenders) {
    entries.push_back(run_one(plan, contender, options, curves));
    if (entries.back().result.outcome.termination == engine::Termination::interrupted) break;
  }
  return entries;
}

}  // namespace saltus::compare
