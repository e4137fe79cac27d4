// The system that a model states in its own equations.
#include <saltus/plugin.hpp>

#include <algorithm>
#include <optional>

#include "equations/guards.hpp"
#include "equations/jumps.hpp"
#include "equations/pulses.hpp"
#include "equations/reader.hpp"
#include "expressions/derivative.hpp"
#include "expressions/enclosure.hpp"
#include "expressions/series.hpp"
#include "expressions/symbols_extension.hpp"

namespace saltus::equations {
namespace {

// Whether every guard is affine in the variables and t, while the signs are held.
bool are_affine(const Graph& graph, std::span<const Surface> surfaces) {
  std::vector<int> degree(graph.size());
  Walk walk(graph);
  const auto measure = [&](Id id) {
    const Node node = graph[id];
    if (arity(node.op) == 0) return node.op == Op::variable || node.op == Op::time ? 1 : 0;
    const int a = degree[node.in[0]], b = degree[node.in[1]], highest = std::max({a, b, degree[node.in[2]]});
    switch (node.op) {
      case Op::negate:
      case Op::add:
      case Op::subtract:
      case Op::select: return highest;
      case Op::multiply: return a + b;
      case Op::divide: return a + 2 * b;
      default: return 2 * highest;
    }
  };
  return std::all_of(surfaces.begin(), surfaces.end(), [&](const Surface& surface) {
    walk.from(surface.value, [&](Id id) { degree[id] = std::min(measure(id), 2); });
    return degree[surface.value] <= 1;
  });
}

class Equations : public System {
 public:
  explicit Equations(saltus_host* host) : System(host), document_(host) {
    components_ = read_components(
        document_, {section("parameters", "named constants"),
                    section("initial", "the states, in order, with their initial values"),
                    section("define", "named expressions, which are also the outputs"),
                    section("flow", "the rate of each state that changes"),
                    section("flow_set", "the condition under which the state may flow"),
                    section("jumps", "a list of jumps, each with a trigger"),
                    section("modes", "named modes, each with its own flow, flow_set and jumps"),
                    section("start", "the first mode"),
                    section("components", "named parts, each with these same keys or from a file")});
    read_model(document_, components_, symbols_.emplace(document_, components_, model_), model_);
    if (document_.has_mistakes()) throw Reported{};
  }

  void prepare() override {
    if (model_.states.empty())
      refuse("initial", "the model has no states: declare them under 'initial', or name a 'plugin'");
    written_flows_ = model_.flows;
    guards_ = extract_guards(model_, {host()->rtol, host()->atol});
    mode_counts_ = model_.mode_counts();
    flow_ = Tape(model_.graph, model_.flows, mode_counts_);
    guard_values_ = Tape(model_.graph, guards_.assignments, mode_counts_);
    outputs_ = Tape(model_.graph, model_.outputs);
    flow_sets_ = Conditions(model_.graph, model_.flow_sets);
    jumps_ = Jumps(model_);
    declare();
  }

  void start(double /*t*/, Next x) override {
    for (size_t i = 0; i < model_.automata.size(); ++i) x.mode(i) = model_.automata[i].start;
  }

  void flow(Point x, Values dx) override {
    std::fill_n(dx.data, model_.states.size(), 0.0);
    flow_.run(inputs_at(x.raw()), dx.data);
  }

  void guards(Point x, Values z) override {
    std::fill_n(z.data, guards_.surfaces.size(), 1.0);
    guard_values_.run(inputs_at(x.raw()), z.data);
  }

  bool in_flow_set(Point x) override {
    for (size_t k = 0; k < flow_sets_.size(); ++k)
      if (flow_sets_.applies(k, x.raw()) && !flow_sets_.holds(k, x.raw())) return false;
    return true;
  }

  bool in_jump_set(Jump jump, Point x) override { return jumps_.is_due(jump.index, x.raw()); }
  void reset(Jump jump, Point x, Next next) override {
    jumps_.take(jump.index, x.raw(), next.data, next.modes);
  }
  void outputs(Point x, Values y) override { outputs_.run(inputs_at(x.raw()), y.data); }

  void flow_derivative(Point x, double dt, Direction dx, Values df) override {
    std::fill_n(df.data, model_.states.size(), 0.0);
    differentiate(flow_derivative_, model_.flows, x, dt, dx, df);
  }

  void guard_derivatives(Point x, double dt, Direction dx, Values dz) override {
    std::fill_n(dz.data, guards_.surfaces.size(), 0.0);
    differentiate(guard_derivatives_, guards_.assignments, x, dt, dx, dz);
  }

  const void* extension(std::string_view name) override {
    static constexpr saltus_series series{expand};
    static constexpr saltus_enclosure enclosure{enclose};
    static constexpr SymbolsExtension symbols{evaluate, is_used};
    if (name == SymbolsExtension::name) return &symbols;
    static constexpr saltus_activity activity{find_active_guards};
    static constexpr saltus_diagnosis diagnosis{diagnose};
    if (name == SALTUS_SERIES) return &series;
    if (name == SALTUS_ACTIVITY) return &activity;
    if (name == SALTUS_DIAGNOSIS) return &diagnosis;
    if (name == SALTUS_PULSES) {
      pulses_.emplace(model_);
      pulse_table_ = {pulses_->count(), bound_pulses};
      return pulses_->count() > 0 ? &pulse_table_ : nullptr;
    }
    if (name != SALTUS_ENCLOSURE || are_affine(model_.graph, guards_.surfaces)) return nullptr;
    enclosure_.emplace(guard_values_);
    return &enclosure;
  }

 private:
  Tree section(const char* name, const char* help) {
    return argument({name, help, SALTUS_SECTION, 0, unknown}).node;
  }

  void declare() {
    for (const State& own : model_.states) state(own.name.c_str(), own.initial, "");
    for (const std::string& name : model_.output_names) output(name.c_str(), "");
    for (const Surface& surface : guards_.surfaces)
      guard(surface.name.c_str(), !surface.is_switch   ? 0
                                  : surface.flow_reads ? SALTUS_SWITCH
                                                       : SALTUS_SWITCH | SALTUS_GATE);
    for (const Automaton& own : model_.automata)
      host()->automaton(host(), own.name.c_str(), own.modes.data(), own.modes.size());
    for (const auto& [k, stops] : jumps_.declared()) {
      const Transition& own = model_.jumps[k];
      const saltus_jump jump{own.name.c_str(), own.trigger, guards_.edges[k], own.times.data(),
                             own.times.size(), stops,       own.label,        own.automaton,
                             own.from.index,   own.to};
      host()->jump(host(), &jump);
    }
  }

  // Many runs never ask for derivatives, so their tapes are made on first use.
  void differentiate(std::optional<Tape>& tape, const std::vector<Assignment>& values, Point x, double dt,
                     Direction dx, Values out) {
    if (!tape) {
      std::vector<Assignment> tangents = values;
      std::vector<Id> roots(values.size());
      for (size_t i = 0; i < roots.size(); ++i) roots[i] = values[i].value;
      roots = directional_derivatives(model_.graph, roots);
      for (size_t i = 0; i < roots.size(); ++i) tangents[i].value = roots[i];
      tape.emplace(model_.graph, std::move(tangents), mode_counts_);
    }
    Inputs inputs = inputs_at(x.raw());
    inputs.dx = dx.data;
    inputs.dt = dt;
    tape->run(inputs, out.data);
  }

  static int expand(void* self, const saltus_point* p, double unit, size_t order, double* x, double* z) {
    Equations& s = *static_cast<Equations*>(self);
    return detail::contain(s.host(), [&] {
      if (!s.series_)
        s.series_.emplace(s.model_.graph, s.model_.states.size(), s.model_.flows, s.guards_.surfaces.size(),
                          s.guards_.assignments, s.mode_counts_);
      s.series_->expand(inputs_at(*p), unit, order, x, z);
    });
  }

  static int enclose(void* self, const saltus_point* p, double t, const double* x, double* lower,
                     double* upper) {
    Equations& system = *static_cast<Equations*>(self);
    for (double* bound : {lower, upper}) std::fill_n(bound, system.guards_.surfaces.size(), 1.0);
    system.enclosure_->run(inputs_at(*p), t, x, lower, upper);
    return 0;
  }

  static int evaluate(void* self, const saltus_node* expression, double* value) {
    Equations& s = *static_cast<Equations*>(self);
    return detail::contain(s.host(), [&] {
      const std::optional<double> found =
          s.symbols_->constant(expression, s.components_.all.front(), "a time");
      if (!found) throw Reported{};
      *value = *found;
    });
  }

  static bool is_used(void* self, const saltus_node* value) {
    return static_cast<Equations*>(self)->symbols_->is_used(value);
  }

  static int bound_pulses(void* self, const saltus_point* p, double t, const double* x, double* upper) {
    static_cast<Equations*>(self)->pulses_->bound(inputs_at(*p), t, x, upper);
    return 0;
  }

  static int find_active_guards(void* self, const saltus_point* p, uint8_t* applies) {
    Equations& s = *static_cast<Equations*>(self);
    return detail::contain(s.host(), [&] {
      if (!s.activity_) s.activity_.emplace(s.model_, s.guards_);
      s.activity_->find(inputs_at(*p), applies);
    });
  }

  static int diagnose(void* self, const saltus_point* p, const char** reason) {
    Equations& s = *static_cast<Equations*>(self);
    return detail::contain(s.host(), [&] {
      if (const char* text = culprit(s.model_, s.written_flows_, inputs_at(*p)))
        *reason = (s.diagnosis_ = std::string(text) + " is outside its domain").c_str();
    });
  }

  Document document_;
  Components components_;
  Model model_;
  std::optional<Symbols> symbols_;
  std::vector<Assignment> written_flows_;  // with their own branches
  Guards guards_;
  std::vector<uint32_t> mode_counts_;
  Tape flow_, guard_values_, outputs_;
  Conditions flow_sets_;
  Jumps jumps_;
  std::optional<Tape> flow_derivative_, guard_derivatives_;
  std::optional<Enclosure> enclosure_;
  std::optional<Series> series_;
  std::optional<Activity> activity_;
  std::optional<Pulses> pulses_;
  saltus_pulses pulse_table_{};
  std::string diagnosis_;
};

}  // namespace
}  // namespace saltus::equations

SALTUS_PLUGIN(saltus::equations::Equations, "equations",
              "A hybrid system that the model file states as equations")
