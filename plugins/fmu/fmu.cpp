// An FMI unit for model exchange as a system. Its event indicators are the guards, and each event is a jump.
#include <saltus/plugin.hpp>

#include <algorithm>
#include <set>

#include "fmu/archive.hpp"
#include "fmu/run.hpp"

namespace saltus::fmu {
namespace {

// In the order of precedence. One jump for each event indicator follows.
enum JumpKind : size_t { termination, time_event, input_step, table_corner, step_event, first_state_event };

class Fmu : public System {
 public:
  using System::System;
  ~Fmu() override {
    detail::contain(host(), [&] { end_run(); });
  }

  void prepare() override {
    const char* path = host()->path(host(), file_);
    if (path == nullptr) throw Reported{};
    try {
      description_ = read_description(archive_.emplace(path).folder());
      given_ = read_values(host(), values_, description_);
      declare_variables();
      declare_events();
      library_.emplace(archive_->folder(), description_);
    } catch (const std::runtime_error& error) {
      refuse("file", "cannot use the unit '" + std::string(file_->text) + "': " + error.what());
    }
  }

  // States under `initial` become start values. The unit then decides where the run starts.
  void start(double t, Next x) override {
    start_time_ = t;
    const double* first = x.data;
    for (const size_t index : description_.states) {
      const Variable& state = description_.variables[index];
      if (state.size > 0 && !std::isnan(*first)) {
        if (!state.is_settable)
          throw std::runtime_error("the unit calculates the initial value of '" + state.name +
                                   "', so it cannot be given");
        given_.constants.push_back({&state, {first, first + state.size}});
      }
      first += state.size;
    }
    begin_run();
    std::copy(run_->state().begin(), run_->state().end(), x.data);
    nominals_ = run_->nominals();
    // The first run can use this instance, unless that would keep other models waiting.
    if (description_.is_once_per_process) end_run();
  }

  void flow(Point x, Values dx) override { run().derivatives(x.t(), x.data, dx.data); }
  void guards(Point x, Values z) override { run().indicators(x.t(), x.data, z.data); }
  void outputs(Point x, Values y) override { run().outputs(x.t(), x.data, outputs_, y.data); }

  bool in_jump_set(Jump jump, Point x) override {
    Run& unit = run();
    const Requests& requests = unit.requests();
    if (requests.termination) return jump.index == termination;
    switch (jump.index) {
      case termination: return false;
      case time_event: return has_come(requests.next_time, x.t());
      case input_step: return has_come(unit.next_row(), x.t()) && unit.input_steps();
      case table_corner: return has_come(unit.next_row(), x.t()) && !unit.input_steps();
      case step_event: return requests.event;
      default: break;
    }
    const size_t indicator = jump.index - first_state_event;
    const int sign = x.sign(Guard{indicator});
    // Zero is on the lower side for the unit, and on the surface for the engine.
    if (sign == 0 || unit.is_late(indicator)) return unit.has_changed(indicator, x.t(), x.data);
    return (sign > 0) != unit.was_positive(indicator);
  }

  const void* extension(std::string_view name) override {
    static constexpr saltus_memory memory{begin, take, flowed, next_time, end};
    static constexpr saltus_defaults defaults{experiment, nominals};
    if (name == SALTUS_MEMORY) return &memory;
    return name == SALTUS_DEFAULTS ? &defaults : nullptr;
  }

 private:
  const saltus_node* tree(const char* name, const char* help) {
    return argument({name, help, SALTUS_TREE, 0, unknown}).node;
  }

  void declare(void (*kind)(saltus_host*, const saltus_variable*), const Variable& variable) {
    if (variable.size == 0) return;
    std::string name = variable.name;
    if (name == "t" || name == "j")
      while (name += '_', description_.by_name.contains(name)) {
      }
    const uint32_t flags = variable.dimensions.empty() ? 0 : SALTUS_VECTOR_VALUED;
    const saltus_variable declaration{
        name.c_str(), variable.description.c_str(), variable.size, flags, unknown, unknown, unknown, unknown};
    kind(host(), &declaration);
  }

  void declare_variables() {
    std::set<const Variable*> declared;
    for (const size_t index : description_.states) {
      declare(host()->state, description_.variables[index]);
      declared.insert(&description_.variables[index]);
    }
    const auto is_readable = [](const Variable& own) { return own.is_number() && !own.is_clocked; };
    const auto add_output = [&](const Variable& variable) {
      if (variable.size == 0 || !declared.insert(&variable).second) return;
      declare(host()->output, variable);
      outputs_.push_back(&variable);
    };
    for (const Variable& variable : description_.variables)
      if (variable.causality == Causality::output && is_readable(variable)) add_output(variable);
    if (more_outputs_ == nullptr || more_outputs_->kind == SALTUS_EMPTY) return;
    const bool is_list = more_outputs_->kind == SALTUS_LIST;
    for (const saltus_node& name :
         is_list ? std::span(more_outputs_->items, more_outputs_->size) : std::span(more_outputs_, 1)) {
      const Variable& variable = variable_named(host(), description_, name.text, name);
      if (!is_readable(variable))
        refuse("outputs", "'" + variable.name + "' is not a number, or has a clock");
      add_output(variable);
    }
  }

  void declare_events() {
    // The unit decides when, so none of them waits under `priority: flow`.
    const auto declare_jump = [&](const std::string& name, int32_t trigger, uint32_t flags,
                                  bool stops = false) {
      const saltus_jump declaration{name.c_str(), trigger, 0, nullptr, 0, stops ? 1 : 0, 0, -1, -1, -1};
      host()->flagged_jump(host(), &declaration, flags);
    };
    declare_jump("terminate", SALTUS_WHEN, SALTUS_URGENT, true);
    declare_jump("time event", SALTUS_AT, 0);
    declare_jump("input", SALTUS_AT, 0);
    declare_jump("table", SALTUS_AT, SALTUS_SILENT);
    declare_jump("step event", SALTUS_WHEN, SALTUS_URGENT);
    const auto declare_indicator = [&](const std::string& name) {
      guard(name.c_str());
      declare_jump(name, SALTUS_WHEN, SALTUS_URGENT);
    };
    for (size_t k = 0; k < description_.unnamed_indicators; ++k)
      declare_indicator("indicator " + std::to_string(k));
    for (const size_t index : description_.indicators) {
      const Variable& own = description_.variables[index];
      for (size_t k = 0; k < own.size; ++k)
        declare_indicator(own.dimensions.empty() ? own.name : own.name + "[" + std::to_string(k) + "]");
    }
  }

  void log(Status status, const std::string& message) {
    constexpr int most_warnings = 20;
    if (logging_ || (status == Status::warning && ++warnings_ <= most_warnings))
      host()->report(host(), status == Status::ok ? SALTUS_INFO : SALTUS_WARNING, nullptr, 0,
                     message.c_str());
  }

  Run& run() {
    if (!run_) throw std::runtime_error("the unit has values only during a run");
    return *run_;
  }

  void begin_run() {
    end_run();
    // Such a unit keeps its state in global variables, which only a new load of its library resets.
    if (description_.is_once_per_process) library_.emplace(archive_.value().folder(), description_);
    const UnitSetup setup{library_.value(), description_, archive_.value().folder() / "resources", logging_,
                          [this](Status status, const std::string& message) { log(status, message); }};
    run_ = std::make_unique<Run>(setup, given_, start_time_, host()->rtol);
    is_unused_ = true;
  }

  void end_run() {
    is_unused_ = false;
    if (const std::unique_ptr<Run> last = std::move(run_)) last->terminate();
  }

  template <class Body>
  static int with(void* self, Body body) {
    Fmu& fmu = *static_cast<Fmu*>(self);
    return detail::contain(fmu.host(), [&] { body(fmu); });
  }

  static int begin(void* self, const saltus_point* p) {
    return with(self, [&](Fmu& fmu) {
      if (std::exchange(fmu.start_time_, p->t) != p->t || !fmu.is_unused_) fmu.begin_run();
      fmu.is_unused_ = false;
    });
  }

  static int take(void* self, size_t jump, const saltus_point* p, double* x, int32_t* /*modes*/) {
    return with(self, [&](Fmu& fmu) {
      Run& run = fmu.run();
      if (jump == termination) return;
      if (jump == table_corner) return run.pass_row();
      run.take_event(p->t, p->x,
                     jump >= first_state_event ? std::optional(jump - first_state_event) : std::nullopt);
      std::copy(run.state().begin(), run.state().end(), x);
    });
  }

  static int flowed(void* self, const saltus_point* p, int* stop) {
    return with(self, [&](Fmu& fmu) { *stop = fmu.run().complete_step(p->t, p->x) ? 1 : 0; });
  }

  static int next_time(void* self, size_t jump, int* pending, double* t) {
    return with(self, [&](Fmu& fmu) {
      const Run& run = fmu.run();
      const bool is_its_row = jump == (run.input_steps() ? input_step : table_corner);
      const std::optional<double> time = jump == time_event ? run.requests().next_time
                                         : is_its_row       ? run.next_row()
                                                            : std::nullopt;
      *pending = time && !run.requests().termination ? 1 : 0;
      *t = time.value_or(0);
    });
  }

  static int end(void* self) {
    return with(self, [](Fmu& fmu) { fmu.end_run(); });
  }

  static int experiment(void* self, double* start, double* end, double* rtol) {
    const Description& description = static_cast<Fmu*>(self)->description_;
    *start = description.start_time.value_or(*start);
    *end = description.stop_time.value_or(*end);
    *rtol = description.tolerance.value_or(*rtol);
    return 0;
  }

  static int nominals(void* self, double* x) {
    const std::vector<double>& own = static_cast<Fmu*>(self)->nominals_;
    std::copy(own.begin(), own.end(), x);
    return 0;
  }

  const saltus_node* file_ =
      argument({"file", "the unit, an .fmu file for model exchange", SALTUS_TEXT, required, unknown}).node;
  const saltus_node* values_ = tree("values", "parameters, start values and inputs, by the unit's names");
  const saltus_node* more_outputs_ =
      tree("outputs", "variables to write beside the unit's states and outputs");
  bool logging_ = boolean("logging", false, "switch on the unit's log, and show all of it");

  std::optional<Archive> archive_;
  Description description_;
  std::optional<Library> library_;
  GivenValues given_;
  std::vector<const Variable*> outputs_;
  std::vector<double> nominals_;
  double start_time_ = 0;
  int warnings_ = 0;
  std::unique_ptr<Run> run_;
  bool is_unused_ = false;  // no run has begun with run_
};

// A unit cannot try an event and take it back, so it has no jump map to try.
constexpr saltus_system without_trials = [] {
  saltus_system system = *entry<Fmu>("", "").system;
  system.jump = nullptr;
  return system;
}();

constexpr saltus_plugin fmu_entry() {
  saltus_plugin plugin = entry<Fmu>("fmu", "An FMI 2 or 3 unit for model exchange");
  plugin.system = &without_trials;
  return plugin;
}

}  // namespace
}  // namespace saltus::fmu

extern "C" constinit const saltus_plugin saltus_plugin_entry = saltus::fmu::fmu_entry();
