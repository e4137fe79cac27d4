#include "simulation/simulate.hpp"

#include <chrono>

#include "analysis/analysis.hpp"
#include "engine/engine.hpp"
#include "results/strings.hpp"
#include "simulation/result_files.hpp"
#include "simulation/variations.hpp"
#include "simulation/verification.hpp"
#include "simulation/warnings.hpp"

namespace saltus::simulation {
namespace {

using engine::Termination;

// Warns as soon as the conditions are known, so that nobody waits for a long run to learn of a broken one.
class EarlyWarning : public engine::Observer {
 public:
  EarlyWarning(const loader::Loaded& loaded, const analysis::Analysis& analysis)
      : loaded_(loaded), analysis_(analysis) {}
  void started(engine::Sample& /*first*/) override {
    warn_of_conditions(loaded_, analysis_.certifier()->certificate());
  }

 private:
  const loader::Loaded& loaded_;
  const analysis::Analysis& analysis_;
};

bool is_interrupted(const engine::Settings& settings) {
  return settings.interrupt != nullptr && *settings.interrupt;
}

// The engine looks at the clock between steps, but one step may hold any number of grid times.
std::function<bool()> out_of_time(const engine::Settings& settings) {
  return [&settings, start = std::chrono::steady_clock::now()] {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    return is_interrupted(settings) || elapsed.count() > settings.timeout;
  };
}

std::optional<results::OutputTimes> output_times(const model::Model& model) {
  if (model.output_every) return results::OutputTimes(model.settings.horizon.start, *model.output_every);
  if (!model.output_at.empty()) return results::OutputTimes(model.output_at);
  return std::nullopt;
}

Result run(const loader::Loaded& loaded, const Options& options, const Variations& variations,
           std::vector<results::RowSink*> sinks) {
  engine::Settings settings = loaded.model().settings;
  std::optional<engine::System> moved;
  if (const std::optional<Origin>& origin = options.origin) {
    moved.emplace(loaded.system()).initial_state = origin->state;
    moved->initial_modes = origin->modes;
    settings.horizon = origin->horizon;
  }
  const engine::System& system = moved ? *moved : loaded.system();
  settings.timeout = std::min(settings.timeout, options.timeout);
  settings.interrupt = options.interrupt;

  analysis::Analysis analysis(system);
  EarlyWarning warning(loaded, analysis);
  const bool warns = !options.quiet && analysis.certifier() != nullptr;
  std::optional<results::Rows> rows;
  std::vector<engine::Observer*> observers{&analysis};
  if (warns) observers.push_back(&warning);
  if (!sinks.empty())
    observers.push_back(&rows.emplace(
        system.layout, std::move(sinks),
        results::Rows::Options{output_times(loaded.model()), analysis.certifier(), out_of_time(settings)}));
  std::optional<Verifier> verifier;
  if (options.verify) observers.push_back(&verifier.emplace(system, settings));
  observers.insert(observers.end(), options.observers.begin(), options.observers.end());

  Result result;
  const std::vector<engine::Counter>& counters = system.layout.counters;
  for (const engine::Counter& counter : counters) result.counters.push_back(*counter.count);
  result.outcome = engine::run(system, settings, observers, variations.all());
  for (size_t k = 0; k < counters.size(); ++k) result.counters[k] = *counters[k].count - result.counters[k];
  if (rows && rows->gave_up_at()) {
    result.outcome.termination = is_interrupted(settings) ? Termination::interrupted : Termination::timeout;
    result.outcome.reason = "the grid has no rows from t = " + results::rounded(*rows->gave_up_at(), 10) +
                            " on; a larger output.every needs fewer";
  }
  result.findings = analysis.finish(result.outcome);
  result.findings.derivatives = variations.named(std::move(result.outcome.derivatives));
  if (options.origin) result.findings.orbit = options.origin->orbit;
  if (!options.quiet) warn_of_reason(result.outcome);
  if (!options.quiet) warn_of_gaps(result.findings);
  if (warns) warn_of_claims(*result.findings.certificate);
  if (verifier && is_answer(result.outcome.termination))
    result.findings.verification = verifier->verify(result.outcome);
  return result;
}

std::map<std::string, double> stats_of(const engine::Layout& layout, const Result& result) {
  const engine::Statistics& s = result.outcome.statistics;
  std::map<std::string, double> stats{{"steps", s.steps},
                                      {"rejected_steps", s.rejected_steps},
                                      {"stiff_steps", s.stiff_steps},
                                      {"evaluations", s.flow_evaluations},
                                      {"guard_evaluations", s.guard_evaluations},
                                      {"solver_roots", s.solver_roots},
                                      {"search_roots", s.search_roots},
                                      {"seconds", s.seconds}};
  for (size_t k = 0; k < result.counters.size(); ++k)
    stats.emplace(layout.counters[k].name, result.counters[k]);
  return stats;
}

}  // namespace

Result simulate(const loader::Loaded& loaded, const Options& options) {
  const Variations variations(loaded, options.derivatives);
  if (!options.out) return run(loaded, options, variations, options.sinks);
  ResultFiles files(*options.out, loaded.system());
  std::vector<results::RowSink*> sinks = files.sinks();
  sinks.insert(sinks.end(), options.sinks.begin(), options.sinks.end());
  Result result = run(loaded, options, variations, std::move(sinks));
  files.finish(record(loaded, result));
  return result;
}

results::Record record(const loader::Loaded& loaded, const Result& result) {
  const model::Model& model = loaded.model();
  const engine::Layout& layout = loaded.system().layout;
  const engine::Outcome& outcome = result.outcome;
  const model::Value resolved = loaded.resolved();
  results::Record record{.name = model.name,
                         .plugin = loaded.plugin_name(),
                         .termination = outcome.termination,
                         .reason = outcome.reason,
                         .warnings = outcome.warnings,
                         .start = model.settings.horizon.start,
                         .t = outcome.t,
                         .j = outcome.j,
                         .states = layout.states,
                         .outputs = layout.outputs,
                         .final_state = outcome.state,
                         .final_outputs = outcome.outputs,
                         .findings = result.findings,
                         .solver = solver_of(model.settings.solver),
                         .stats = stats_of(layout, result),
                         .versions = versions(),
                         .model = model::to_yaml(resolved)};
  if (const model::Value* parameters = resolved.find("parameters"))
    for (size_t k = 0; k < parameters->keys.size(); ++k)
      if (const std::optional<double> number = parameters->items[k].number())
        record.parameters[parameters->keys[k].text] = *number;
  return record;
}

analysis::Solver solver_of(const engine::SolverSettings& settings) {
  analysis::Solver solver{std::string(model::name(settings.method)), settings.rtol, settings.atol};
  if (!settings.state_atol.empty()) solver.state_atol = settings.state_atol;
  if (settings.max_step != engine::forever) solver.max_step = settings.max_step;
  return solver;
}

std::map<std::string, std::string> versions() {
  return {{"saltus", SALTUS_VERSION}, {"compiler", SALTUS_COMPILER}, {"sundials", SALTUS_SUNDIALS}};
}

std::optional<analysis::Certificate> check_certificate(const loader::Loaded& loaded) {
  auto certificate = analysis::initial_certificate(loaded.system(), loaded.model().settings.horizon.start);
  if (certificate) warn_of_conditions(loaded, *certificate);
  return certificate;
}

}  // namespace saltus::simulation
