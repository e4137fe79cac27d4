#include "model/model.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "model/text.hpp"
#include "model/tolerances.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;

// The spellings follow the order of their enumerations.
const std::array<std::string, 4> methods{"cvode", "dop853", "taylor", "auto"};
const std::array<std::string, 2> priorities{"jump", "flow"};
const std::array<std::string, 2> zeno_policies{"stop", "continue"};

const std::array<std::string, 8> top_keys{"format", "name",   "description", "horizon",
                                          "solver", "output", "priority",    "zeno"};
const std::array<std::string, 3> horizon_keys{"time", "start", "jumps"};
const std::array<std::string, 4> solver_keys{"method", "rtol", "atol", "max_step"};
const std::array<std::string, 2> output_keys{"every", "at"};

constexpr Range fraction{"a number above 0 and below 1", [](double x) { return x > 0 && x < 1; }};
constexpr Range count{"a whole number from 0 to 1e18",
                      [](double x) { return x >= 0 && x <= 1e18 && x == std::floor(x); }};

// The maps that hold settings.
struct Sections {
  Sections(const Value& document, Mistakes& mistakes)
      : top(&document, "", mistakes),
        horizon(top.section("horizon", horizon_keys, "{time: 10}")),
        solver(top.section("solver", solver_keys, "{method: cvode}")),
        output(top.section("output", output_keys, "{every: 0.01}")) {}
  Section top, horizon, solver, output;
};

// A time or a duration, for which infinity means the same as leaving the key out.
double time_limit(const Section& section, std::string_view key, Range range, const Evaluate& evaluate) {
  if (section.is_unlimited(key)) return engine::forever;
  return section.number(key, *section.find(key), range, evaluate).value_or(engine::forever);
}

engine::Horizon read_horizon(const Section& section, const Evaluate& evaluate) {
  engine::Horizon horizon;
  const auto start = section.number("start", any_number);
  horizon.start = start.value_or(horizon.start);
  horizon.time = time_limit(section, "time", any_number, evaluate);
  if (!section.is_unlimited("jumps"))
    if (const auto jumps = section.number("jumps", count)) horizon.jumps = static_cast<int64_t>(*jumps);

  const Value* given_start = section.find("start");
  if (horizon.time < horizon.start && (start || !given_start)) {
    section.refuse("time", "an end time no earlier than the start, " + (start ? given_start->text : "0"));
    horizon.time = horizon.start;
  }
  return horizon;
}

bool is_for_each_state(const Value* atol) {
  return atol != nullptr && (atol->kind == Kind::map || atol->kind == Kind::list);
}

engine::SolverSettings read_solver(const Section& section, const Evaluate& evaluate) {
  engine::SolverSettings solver;
  section.choose("method", methods, "solver method", solver.method);
  solver.rtol = section.number("rtol", fraction).value_or(solver.rtol);
  if (!is_for_each_state(section.find("atol")))
    solver.atol = section.number("atol", positive).value_or(solver.atol);
  solver.max_step = time_limit(section, "max_step", positive, evaluate);
  return solver;
}

// Whether a duration is long enough to move the clock at every time of the run.
bool check_duration(const Section& section, std::string_view key, double duration,
                    const engine::Horizon& horizon) {
  const double latest =
      std::max(std::abs(horizon.start), std::isinf(horizon.time) ? 0 : std::abs(horizon.time));
  if (duration >= latest * std::numeric_limits<double>::epsilon()) return true;
  section.refuse(key, "large enough to tell times apart over the whole horizon");
  return false;
}

std::optional<double> read_output_period(const Section& section, const engine::Horizon& horizon,
                                         const Evaluate& evaluate) {
  const Value* given = section.find("every");
  const auto every = given ? section.number("every", *given, positive, evaluate) : std::nullopt;
  return every && check_duration(section, "every", *every, horizon) ? every : std::nullopt;
}

std::vector<double> read_output_times(const Section& section, const engine::Horizon& horizon,
                                      const Evaluate& evaluate) {
  const Value* given = section.find("at");
  if (given == nullptr) return {};
  const std::span<const Value> items = given->kind == Kind::list ? given->items : std::span(given, 1);
  if (items.empty()) section.refuse("at", "one time or more");
  std::vector<double> times;
  for (const Value& item : items) {
    const auto time = section.number("at", item, {"a list of times", any_number.holds}, evaluate);
    if (time && *time < horizon.start)
      section.refuse("at", item, "no earlier than the start");
    else if (time)
      times.push_back(*time);
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

void read_settings(Model& model, const Evaluate& evaluate, Mistakes& mistakes) {
  const Sections sections(model.document, mistakes);
  engine::Settings& settings = model.settings;
  settings.horizon = read_horizon(sections.horizon, evaluate);
  settings.solver = read_solver(sections.solver, evaluate);
  check_duration(sections.solver, "max_step", settings.solver.max_step, settings.horizon);
  model.output_every = read_output_period(sections.output, settings.horizon, evaluate);
  model.output_at = read_output_times(sections.output, settings.horizon, evaluate);
  if (const Value* at = sections.output.find("at"); at && sections.output.find("every"))
    mistakes.add(at->place, "'output' takes either 'every' or 'at', but has both");
  sections.top.choose("priority", priorities, "priority", settings.priority);
  sections.top.choose("zeno", zeno_policies, "zeno policy", settings.zeno);
}

void warn_of_late_output(Model& model) {
  const std::vector<double>& times = model.output_at;
  const auto late = times.end() - std::upper_bound(times.begin(), times.end(), model.settings.horizon.time);
  if (late == 0) return;
  const std::string message =
      "the run ends before " + std::to_string(late) + " of these times, so they get no rows";
  model.warnings.push_back({"output.at", located(model.document.find("output")->find("at")->place, message)});
}

std::string default_name(const Value& document) {
  if (!document.place.source) return "model";
  std::string_view file = document.place.source->name;
  file.remove_prefix(file.rfind('/') + 1);
  std::string name(file.substr(0, std::max(file.rfind('.'), size_t{1})));
  repair_utf8(name);
  return name;
}

}  // namespace

std::span<const std::string> common_keys() { return top_keys; }

Model read_model(Value document, Mistakes& mistakes) {
  Model model{.document = std::move(document)};
  if (model.document.kind != Kind::map) {
    mistakes.add(
        model.document.place,
        "a model is a map of keys such as 'initial' and 'horizon', but here is " + describe(model.document));
    return model;
  }
  const Section top(&model.document, "", mistakes);
  top.number("format",
             {"1, the only format that this version of saltus reads", [](double x) { return x == 1; }});
  top.text("description");
  const std::string* name = top.text("name");
  model.name = name ? *name : default_name(model.document);
  read_settings(
      model, [](const Value& /*expression*/) { return std::nullopt; }, mistakes);
  return model;
}

void complete(Model& model, const Evaluate& evaluate, std::span<const engine::Variable> states,
              Mistakes& mistakes) {
  // Reading again finds the earlier mistakes again, and Mistakes keeps each once.
  read_settings(model, evaluate, mistakes);
  const Value* solver = model.document.find("solver");
  if (const Value* atol = solver ? solver->find("atol") : nullptr; is_for_each_state(atol))
    model.settings.solver.state_atol =
        read_state_tolerances(*atol, states, model.settings.solver.atol, mistakes);
  warn_of_late_output(model);
}

std::string_view name(engine::Method method) { return methods.at(static_cast<size_t>(method)); }
std::string_view name(engine::Priority priority) { return priorities.at(static_cast<size_t>(priority)); }
std::string_view name(engine::ZenoPolicy policy) { return zeno_policies.at(static_cast<size_t>(policy)); }

}  // namespace saltus::model
