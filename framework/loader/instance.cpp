#include "loader/instance.hpp"

#include <algorithm>

#include "loader/log.hpp"
#include "loader/objective.hpp"

namespace saltus::loader {
namespace {

std::string text(const char* from) { return from != nullptr ? from : ""; }

void append(std::vector<engine::Variable>& all, const saltus_variable& v) {
  all.push_back({text(v.name), text(v.help), engine::Layout::extent(all), v.size,
                 (v.flags & SALTUS_VECTOR_VALUED) != 0 || v.size != 1, (v.flags & SALTUS_LOG_SCALE) != 0,
                 v.lower, v.upper, v.decay_rate});
}

engine::Jump copy_of(const saltus_jump& from, uint32_t flags) {
  engine::Jump to{text(from.name), from.trigger,   from.guard, {},     from.stops != 0,
                  from.label,      from.automaton, from.from,  from.to};
  if (from.times != nullptr) to.times.assign(from.times, from.times + from.time_count);
  to.silent = (flags & SALTUS_SILENT) != 0;
  to.urgent = (flags & SALTUS_URGENT) != 0;
  return to;
}

}  // namespace

saltus_host Instance::table(const Setup& setup) {
  saltus_host host{sizeof(saltus_host), setup.solver.rtol, setup.solver.atol, setup.threads};
  host.parameter = [](saltus_host* h, const saltus_parameter* p) { return &of(h).arguments_.declare(*p); };
  host.chose = [](saltus_host* h, const char* name, double value) {
    of(h).arguments_.chose(text(name), value);
  };
  host.report = [](saltus_host* h, int32_t level, const saltus_node* at, size_t offset, const char* message) {
    of(h).tell(level, at, offset, text(message));
  };
  host.load = [](saltus_host* h, const saltus_node* path) -> const saltus_node* {
    if (const model::Value* value = of(h).context_.value(path)) return of(h).context_.document(*value);
    of(h).fault("load needs a node of the model");
    return nullptr;
  };
  host.objective = [](saltus_host* h, void** self) {
    of(h).uses_objective_ = true;
    *self = of(h).setup_.objective;
    return *self != nullptr ? &HostedObjective::functions : &HostedObjective::absent;
  };
  host.objective_extension = [](saltus_host* h, const char* name, void** self) -> const void* {
    if (of(h).setup_.objective == nullptr) return nullptr;
    const Instance& objective = of(h).setup_.objective->instance();
    *self = objective.self_;
    return objective.plugin_.extension != nullptr ? objective.plugin_.extension(*self, name) : nullptr;
  };
  host.state = [](saltus_host* h, const saltus_variable* state) {
    append(of(h).layout_.states, *state);
    of(h).defaults_.push_back(state->initial);
  };
  host.output = [](saltus_host* h, const saltus_variable* output) { append(of(h).layout_.outputs, *output); };
  host.guard = [](saltus_host* h, const char* name, uint32_t flags) {
    of(h).layout_.guards.push_back({text(name), (flags & SALTUS_SWITCH) != 0, (flags & SALTUS_GATE) != 0});
  };
  host.jump = [](saltus_host* h, const saltus_jump* jump) {
    of(h).layout_.jumps.push_back(copy_of(*jump, 0));
  };
  host.automaton = [](saltus_host* h, const char* name, const char* const* modes, size_t count) {
    engine::Automaton& automaton = of(h).layout_.automata.emplace_back(engine::Automaton{text(name)});
    std::transform(modes, modes + count, std::back_inserter(automaton.modes), text);
  };
  host.counter = [](saltus_host* h, const char* name, const uint64_t* count) {
    if (count != nullptr) of(h).layout_.counters.push_back({text(name), count});
  };
  host.hidden_state = [](saltus_host* h, double initial) { of(h).hidden_states_.push_back(initial); };
  host.flagged_jump = [](saltus_host* h, const saltus_jump* jump, uint32_t flags) {
    of(h).layout_.jumps.push_back(copy_of(*jump, flags));
  };
  host.path = [](saltus_host* h, const saltus_node* scalar) -> const char* {
    if (const model::Value* value = of(h).context_.value(scalar)) return of(h).context_.path(*value);
    of(h).fault("path needs a node of the model");
    return nullptr;
  };
  host.data = [](saltus_host* h, const saltus_node* node, const char* column) -> const saltus_matrix* {
    std::vector<std::string> columns;
    if (column != nullptr) columns.emplace_back(column);
    if (const model::Value* value = of(h).context_.value(node))
      return of(h).context_.view(of(h).context_.data(*value, false, columns));
    of(h).fault("data needs a node of the model");
    return nullptr;
  };
  return host;
}

Instance::Instance(Context& context, const saltus_plugin& plugin, Setup setup)
    : saltus_host(table(setup)),
      context_(context),
      plugin_(plugin),
      setup_(std::move(setup)),
      arguments_(context, setup_.owner, "parameters", "parameter") {
  varied = context.varied;
  const size_t before = context.refusals();
  attempt("create", [&] {
    self_ = plugin.create(this);
    return self_ == nullptr ? 1 : 0;
  });
  // A plugin that stopped early has not declared all that it knows.
  if (self_ != nullptr) arguments_.refuse_unknown();
  arguments_.refuse_missing();
  valid_ = context.refusals() == before;
}

Instance::~Instance() {
  if (self_ != nullptr) plugin_.destroy(self_);
}

bool Instance::prepare() {
  if (valid_ && plugin_.prepare != nullptr)
    valid_ = attempt("prepare", [&] { return plugin_.prepare(self_); });
  return valid_;
}

void Instance::fault(const std::string& what) { tell(SALTUS_ERROR, nullptr, 0, what); }

void Instance::refuse_exception(const char* function) {
  try {
    throw;
  } catch (const std::exception& error) {
    fault(std::string(function) + " threw an exception: " + error.what());
  } catch (...) {
    fault(std::string(function) + " threw an exception");
  }
}

void Instance::tell(int32_t level, const saltus_node* node, size_t offset, const std::string& message) {
  if (level != SALTUS_ERROR && context_.quiet) return;
  const model::Value* value = context_.value(node);
  const std::string said = value != nullptr ? message : "plugin '" + text(plugin_.name) + "': " + message;
  model::Place place;
  if (value != nullptr) place = offset > 0 ? value->place_of(offset) : value->place;

  if (level != SALTUS_ERROR)
    log(level, value != nullptr ? model::located(place, said) : said);
  else if (context_.running)
    context_.last_error = value != nullptr ? model::located(place, said) : said;
  else
    context_.refuse(value != nullptr ? place : setup_.place, said);
}

}  // namespace saltus::loader
