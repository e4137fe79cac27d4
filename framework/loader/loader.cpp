#include "loader/loader.hpp"

#include <sched.h>

#include <algorithm>
#include <array>

#include "loader/assemble.hpp"
#include "loader/catalogue.hpp"
#include "loader/complete.hpp"
#include "loader/defaults.hpp"
#include "loader/objective.hpp"
#include "loader/resolve.hpp"

namespace saltus::loader {
namespace {

using model::Value;

int available_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

// Where the model gives `key`, or else where it would.
const model::Place& place_in(const Value& map, std::string_view key) {
  const Value* value = map.find(key);
  return (value != nullptr ? *value : map).place;
}

// Its constructor is the whole of a load. Each step that can be judged on its own runs despite earlier
// mistakes.
class LoadedModel final : public Loaded {
 public:
  LoadedModel(Value document, const Options& options, Catalogue& catalogue, model::Files& files)
      : options_(options),
        catalogue_(catalogue),
        context_(files),
        model_(model::read_model(std::move(document), context_.mistakes)) {
    context_.quiet = options.quiet;
    if (model_.document.kind != Value::Kind::map) context_.mistakes.throw_if_any();
    if (const Value* variants = model_.document.find("variants"))
      throw model::InputError(variants->place, "this file lists variants: run it with `saltus compare`");
    context_.view(model_.document);
    load_objective();
    if (const saltus_plugin* plugin = find_plugin(model_.document, options.system, false))
      load_system(*plugin);
    context_.mistakes.throw_if_any();
    system_.last_error = &context_.last_error;
    context_.running = true;
  }

  const model::Model& model() const override { return model_; }
  const engine::System& system() const override { return system_; }
  Objective objective() const override {
    return objective_ ? Objective{&HostedObjective::functions, objective_.get()} : Objective{};
  }
  std::string plugin_name() const override { return instance_->plugin().name; }
  Value resolved() const override {
    return resolve(model_, context_, *instance_, system_.layout.states,
                   objective_ ? &objective_->instance() : nullptr);
  }
  model::Place place_of(std::string_view parameter) const override {
    const Argument* argument = instance_->arguments().find(parameter);
    return argument != nullptr && argument->given != nullptr ? argument->given->place : model::Place{};
  }
  std::unique_ptr<Loaded> reload(Value document) const override {
    Options options = options_;
    options.quiet = true;
    return std::make_unique<LoadedModel>(std::move(document), options, catalogue_, context_.files);
  }
  std::optional<double> varied_size() const override { return varied_size_; }

 private:
  // Null after a refusal.
  const saltus_plugin* find_plugin(const Value& owner, const saltus_plugin* plugin, bool as_objective) {
    const Value equations{Value::Kind::scalar, "equations", {}, {}, owner.place};
    const Value* named = owner.find("plugin");
    const Value& reference = named != nullptr ? *named : equations;
    try {
      if (plugin != nullptr) {
        check_entry(*plugin, "the given plugin", reference.place);
      } else {
        if (named == nullptr && as_objective)
          throw model::InputError(owner.place, "'objective' needs a 'plugin', such as least_squares");
        plugin = catalogue_.open(reference).entry;
        if (is_path(reference.text)) context_.paths.push_back(named);
      }
      if ((plugin->objective != nullptr) == as_objective) return plugin;
      context_.refuse(reference.place, "'" + std::string(plugin->name) +
                                           (as_objective ? "' is a system, not an objective"
                                                         : "' is an objective; name it under 'objective', "
                                                           "and a method such as structure_1 here"));
    } catch (const model::InputError& error) {
      context_.refuse(error);
    }
    return nullptr;
  }

  Instance::Setup setup(const Value& owner) const {
    return {&owner, place_in(owner, "plugin"), model_.settings.solver, options_.threads,
            objective_ && objective_->is_ready() ? objective_.get() : nullptr};
  }

  bool names_objective() const {
    return options_.objective != nullptr || model_.document.find("objective") != nullptr;
  }

  void load_objective() {
    static const std::array<std::string, 3> keys{"plugin", "parameters", "constants"};
    static const Value unstated{Value::Kind::map};
    if (!names_objective()) return;
    const Value* stated = model_.document.find("objective");
    const Value& section = stated != nullptr ? *stated : unstated;
    if (section.kind != Value::Kind::map)
      return context_.refuse(
          section.place,
          "'objective' must be a map with 'plugin' and 'parameters', but is " + describe(section));
    context_.refuse_unknown(section, "key", keys);
    if (const saltus_plugin* plugin = find_plugin(section, options_.objective, true))
      objective_ = std::make_unique<HostedObjective>(context_, *plugin, setup(section));
  }

  void load_system(const saltus_plugin& plugin) {
    Instance& instance = instance_.emplace(context_, plugin, setup(model_.document));
    if (instance.self() == nullptr) return;
    refuse_unknown_keys();
    const bool has_objective = instance.setup().objective != nullptr;
    const bool lacks_objective = !has_objective && (instance.uses_objective() || names_objective());
    const bool prepared = !(lacks_objective && instance.uses_objective()) && instance.prepare();
    check_use_of_objective(prepared);

    const Value* initial =
        instance.arguments().takes_section("initial") ? nullptr : model_.document.find("initial");
    const size_t before = context_.refusals();
    std::vector<double> state =
        read_initial(context_, initial, instance.layout().states, instance.defaults());
    if (!prepared) return check_expressions(model_, context_, instance);  // it may have more to declare
    if (initial != nullptr) refuse_unknown_states(*initial);
    system_ = assemble(instance);
    state.insert(state.end(), instance.hidden_states().begin(), instance.hidden_states().end());
    system_.initial_state = std::move(state);
    complete(model_, context_, instance, system_.layout.states);
    if (context_.varied != nullptr) varied_size_ = size_of_varied(instance);
    use_default_experiment(model_, context_, instance);
    if (context_.refusals() == before && !lacks_objective)
      start(context_, instance, system_, model_.settings.horizon.start, place_in(model_.document, "initial"));
    if (context_.mistakes.empty()) use_nominals(model_, instance, system_.layout.state_size());
    check_settings();
  }

  void refuse_unknown_keys() {
    const std::span<const std::string> common = model::common_keys();
    std::vector<std::string> known{"plugin", "parameters", "objective", "initial"};
    known.reserve(known.size() + common.size() + instance_->arguments().all().size());
    known.insert(known.end(), common.begin(), common.end());
    for (const Argument& argument : instance_->arguments().all()) {
      const Parameter& parameter = argument.parameter;
      if (parameter.type == SALTUS_SECTION &&
          std::find(known.begin(), known.end(), parameter.name) == known.end())
        known.push_back(parameter.name);
    }
    context_.refuse_unknown(model_.document, "key", known);
  }

  void refuse_unknown_states(const Value& initial) {
    std::vector<std::string> known;
    for (const engine::Variable& state : instance_->layout().states) known.push_back(state.name);
    context_.refuse_unknown(initial, "state", known);
  }

  void check_use_of_objective(bool prepared) {
    if (instance_->uses_objective() && !names_objective())
      context_.refuse(
          instance_->setup().place,
          "'" + plugin_name() +
              "' needs an 'objective', such as {plugin: least_squares, parameters: {A: A.csv, b: b.csv}}");
    if (prepared && !instance_->uses_objective() && names_objective())
      context_.refuse(place_in(model_.document, "objective"), "'" + plugin_name() + "' takes no objective");
  }

  void check_settings() {
    const Value& document = model_.document;
    const engine::Settings& settings = model_.settings;
    if (settings.solver.method == engine::Method::taylor && system_.series.expand == nullptr)
      context_.refuse(
          place_in(*document.find("solver"), "method"),
          "the taylor solver needs series, which '" + plugin_name() + "' does not give; use cvode or dop853");
    const Value* horizon = document.find("horizon");
    if (system_.is_discrete() && (horizon == nullptr || horizon->find("jumps") == nullptr))
      context_.refuse(place_in(document, "horizon"),
                      "'" + plugin_name() + "' is discrete: it only jumps, so it needs 'horizon.jumps'");
  }

  const Options options_;
  Catalogue& catalogue_;
  Context context_;
  model::Model model_;
  std::unique_ptr<HostedObjective> objective_;  // outlives the method that uses it
  std::optional<Instance> instance_;
  engine::System system_;
  std::optional<double> varied_size_;
};

}  // namespace

struct Loader::State {
  explicit State(Options given) : options(given), catalogue(given.shipped_plugins_only) {
    if (options.threads <= 0) options.threads = available_cores();
  }
  Options options;
  Catalogue catalogue;
  model::Files files;
};

Loader::Loader(Options options) : state_(std::make_unique<State>(options)) {}
Loader::~Loader() = default;

std::unique_ptr<Loaded> Loader::load(Value document) {
  return std::make_unique<LoadedModel>(std::move(document), state_->options, state_->catalogue,
                                       state_->files);
}

std::vector<std::filesystem::path> Loader::paths() const {
  std::vector<std::filesystem::path> paths = state_->files.paths();
  for (std::filesystem::path& library : state_->catalogue.opened()) paths.push_back(std::move(library));
  return paths;
}

}  // namespace saltus::loader
