// _saltus.python.engine: what the package `saltus` is a thin layer over. engine.pyi has its types.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "compare/output.hpp"
#include "compare/table.hpp"
#include "orbit/orbit.hpp"
#include "python/arrays.hpp"
#include "python/document.hpp"
#include "python/functions.hpp"
#include "python/interruptible.hpp"
#include "python/log.hpp"
#include "python/recorder.hpp"
#include "report/orbit.hpp"
#include "report/run_report.hpp"
#include "report/text.hpp"
#include "simulation/simulate.hpp"
#include "sweep/sweep.hpp"

namespace saltus::python {
namespace {

namespace nb = nanobind;

struct Run {
  void operator()(const loader::Loaded& loaded, simulation::Options options, bool dense) {
    layout = loaded.system().layout;
    options.sinks = {&table, &traces.emplace(layout.states, layout.outputs)};
    if (dense) options.observers = {&pieces.emplace(layout.state_size(), loaded.model().settings.solver)};
    record = simulation::record(loaded, simulation::simulate(loaded, options));
  }

  engine::Layout layout;
  Table table;
  std::optional<report::Traces> traces;
  std::optional<Pieces> pieces;
  results::Record record;
};

nb::list describe(const std::vector<engine::Variable>& variables) {
  nb::list all;
  for (const engine::Variable& v : variables)
    all.append(nb::make_tuple(to_text(v.name), v.offset, v.size, v.is_vector, v.log_scale));
  return all;
}

template <class Names>
nb::list texts(const Names& names) {
  nb::list all;
  for (const auto& name : names) all.append(to_text(name));
  return all;
}

nb::dict hand_over(const std::shared_ptr<Run>& shared) {
  Run& run = *shared;
  nb::dict out;
  out["json"] = to_text(results::to_json(run.record));
  out["summary"] = to_text(run.record.findings.orbit ? report::orbit_summary(run.record, "")
                                                     : report::summary(run.record, {}, ""));
  out["failure"] =
      to_text(simulation::is_answer(run.record.termination) ? "" : report::ending_text(run.record));
  const std::optional<analysis::Verification>& second = run.record.findings.verification;
  out["doubt"] = to_text(second && !second->agrees ? report::verification_text(*second) : "");
  out["states"] = describe(run.layout.states);
  out["outputs"] = describe(run.layout.outputs);
  out["columns"] = texts(results::column_names(run.layout));
  nb::list modes;
  for (const engine::Automaton& automaton : run.layout.automata)
    if (analysis::has_modes(automaton)) modes.append(texts(automaton.modes));
  out["mode_names"] = modes;

  Table& table = run.table;
  out["jump_names"] = texts(table.jump_names.in_order);
  out["guard_names"] = texts(table.guard_names.in_order);
  out["rows"] = nb::make_tuple(to_numpy(std::move(table.t)), to_numpy(std::move(table.j)),
                               to_numpy(std::move(table.modes)), to_numpy(std::move(table.values)));
  out["interpolated"] =
      nb::make_tuple(to_numpy(std::move(table.point_before_row)), to_numpy(std::move(table.point_t)),
                     to_numpy(std::move(table.point_values)));
  out["jumps"] =
      nb::make_tuple(to_numpy(std::move(table.jump_t)), to_numpy(std::move(table.jump_j)),
                     to_numpy(std::move(table.jump_name)), to_numpy(std::move(table.jump_interval)));
  out["switches"] =
      nb::make_tuple(to_numpy(std::move(table.switch_t)), to_numpy(std::move(table.switch_j)),
                     to_numpy(std::move(table.switch_guard)), to_numpy(std::move(table.switch_from)),
                     to_numpy(std::move(table.switch_to)));
  if (std::optional<Pieces>& p = run.pieces)
    out["pieces"] =
        nb::make_tuple(to_numpy(std::move(p->from)), to_numpy(std::move(p->to)), to_numpy(std::move(p->j)),
                       to_numpy(std::move(p->first)), to_numpy(std::move(p->coefficients)));
  // Drawing the report can take longer than the run, so it waits until somebody looks.
  out["report"] = nb::cpp_function(
      [shared] { return to_text(report::run_report(shared->record, *shared->traces).html()); });
  return out;
}

nb::dict simulate(nb::handle model, const nb::dict& changes, const nb::object& system,
                  const nb::object& objective, const std::optional<nb::bytes>& out, double timeout,
                  bool dense, bool verify, const std::vector<std::string>& derivatives,
                  bool shipped_plugins_only) {
  model::Value document = read_model(model, changes);
  std::atomic<bool> interrupt = false;
  simulation::Options options{
      .timeout = timeout, .interrupt = &interrupt, .verify = verify, .derivatives = derivatives};
  if (out) options.out = out->c_str();

  const auto run = std::make_shared<Run>();
  const auto work = [&](const loader::Options& loading) {
    loader::Loader loader(loading);
    (*run)(*loader.load(std::move(document)), options, dense);
  };
  Functions(system, objective).run({.shipped_plugins_only = shipped_plugins_only}, interrupt, work);
  return hand_over(run);
}

nb::dict find_orbit(nb::handle model, const nb::dict& changes, const nb::object& system,
                    const nb::object& objective, const std::string& section, int64_t returns,
                    const std::string& follow, const std::optional<nb::bytes>& out,
                    bool shipped_plugins_only) {
  std::atomic<bool> interrupt = false;
  orbit::Request request{read_model(model, changes), {section, returns, &interrupt}, follow};
  simulation::Options options{.interrupt = &interrupt};
  if (out) options.out = out->c_str();

  const auto run = std::make_shared<Run>();
  const auto work = [&](const loader::Options& loading) {
    loader::Loader loader(loading);
    const orbit::Found found = orbit::find(loader, std::move(request));
    options.origin = found.origin;
    (*run)(*found.loaded, options, true);
  };
  Functions(system, objective).run({.shipped_plugins_only = shipped_plugins_only}, interrupt, work);
  return hand_over(run);
}

void run_sweep(nb::handle model, const nb::dict& changes, const std::vector<std::string>& vary,
               const std::optional<nb::bytes>& points, std::optional<int64_t> samples,
               std::optional<int64_t> seed, const nb::bytes& out, std::optional<int64_t> threads,
               std::optional<double> timeout, bool resume, bool verify,
               const std::vector<std::string>& derivatives, bool shipped_plugins_only) {
  std::atomic<bool> interrupt = false;
  const sweep::Request request{.document = read_model(model, changes),
                               .out = out.c_str(),
                               .vary = vary,
                               .points = points ? points->c_str() : "",
                               .samples = samples,
                               .seed = seed,
                               .threads = threads,
                               .timeout = timeout,
                               .resume = resume,
                               .verify = verify,
                               .derivatives = derivatives,
                               .loading = {.shipped_plugins_only = shipped_plugins_only},
                               .interrupt = &interrupt};
  run_interruptibly(interrupt, [&] { sweep::sweep(request); });
}

// Returns compare.csv.
nb::object run_comparison(const nb::list& models, const nb::dict& changes, const nb::object& objective,
                          const std::vector<std::string>& plot, const std::string& reach,
                          const std::optional<nb::bytes>& out, double timeout, bool shipped_plugins_only) {
  std::vector<model::Value> documents;
  for (const nb::handle model : models) documents.push_back(read_model(model, changes));
  const std::filesystem::path folder = out ? out->c_str() : "";
  std::atomic<bool> interrupt = false;
  std::string table;
  const auto work = [&](const loader::Options& loading) {
    loader::Loader loader(loading);
    const std::vector<compare::Plan> plans = compare::make_plans(std::move(documents), {plot, reach}, loader);
    if (plans.size() != 1)
      throw model::InputError("a model that lists variants is a comparison of its own; give it alone");
    const compare::Options options{timeout, &interrupt};
    if (!folder.empty()) compare::check_folder(plans[0], folder);
    table = compare::csv_table(plans[0], folder.empty() ? compare::run(plans[0], options, nullptr)
                                                        : compare::run_into(plans[0], options, folder));
  };
  Functions(nb::none(), objective).run({.shipped_plugins_only = shipped_plugins_only}, interrupt, work);
  return to_text(table);
}

void translate(const std::exception_ptr& exception, void* /*payload*/) {
  try {
    std::rethrow_exception(exception);
  } catch (const model::InputError& error) {
    PyErr_SetObject(nb::module_::import_("saltus").attr("ModelError").ptr(), to_text(error.what()).ptr());
  } catch (const orbit::Failure& error) {
    PyErr_SetObject(nb::module_::import_("saltus").attr("NoOrbitError").ptr(), to_text(error.what()).ptr());
  }
}

}  // namespace
}  // namespace saltus::python

NB_MODULE(engine, module) {
  using namespace saltus::python;
  using nanobind::arg;
  forward_log();
  nanobind::register_exception_translator(translate);
  module.attr("version") = SALTUS_VERSION;
  module.def("simulate", simulate, arg("model"), arg("changes"), arg("system").none(),
             arg("objective").none(), arg("out").none(), arg("timeout"), arg("dense"), arg("verify"),
             arg("derivatives"), arg("shipped_plugins_only"));
  module.def("orbit", find_orbit, arg("model"), arg("changes"), arg("system").none(), arg("objective").none(),
             arg("section"), arg("returns"), arg("follow"), arg("out").none(), arg("shipped_plugins_only"));
  module.def("compare", run_comparison, arg("models"), arg("changes"), arg("objective").none(), arg("plot"),
             arg("reach"), arg("out").none(), arg("timeout"), arg("shipped_plugins_only"));
  module.def("close", begin_closing);
  module.def("exit_if_closing", exit_if_closing);
  module.def("sweep", run_sweep, arg("model"), arg("changes"), arg("vary"), arg("points").none(),
             arg("samples").none(), arg("seed").none(), arg("out"), arg("threads").none(),
             arg("timeout").none(), arg("resume"), arg("verify"), arg("derivatives"),
             arg("shipped_plugins_only"));
}
