// Runs the models of a plan one after another, and sets their results side by side.
#pragma once

#include "compare/arrival.hpp"
#include "report/plot/thinning.hpp"
#include "results/folder.hpp"
#include "simulation/simulate.hpp"

namespace saltus::compare {

// How one contender fared.
struct Entry {
  const Contender* contender;
  simulation::Result result;
  std::optional<Arrival> arrival;
  std::vector<double> final_values;   // for each of Plan::quantities; NaN if the model lacks it
  std::vector<report::Curve> curves;  // likewise: against t, or against j for a discrete model
};

struct Options {
  double timeout = engine::forever;  // for each run
  const std::atomic<bool>* interrupt = nullptr;
};

// Every row of every run goes to `curves`, if that is set. After an interrupt, later contenders have no
// entry.
std::vector<Entry> run(const Plan& plan, const Options& options, results::File* curves);

// Whether the quantity is best seen on a logarithmic axis.
bool is_logarithmic(const Plan& plan, const Quantity& quantity);

}  // namespace saltus::compare
