// The system that a model states in its own equations.
#include <saltus/plugin.hpp>

#include <algorithm>
#include <optional>

#include "equations/guards.hpp"
#include "equations/jumps.hpp"
#include "equations/pulses.hpp"
#include "equations/reader.hpp"
#include "equations/tables.hpp"
#include "equations/unit_vectors.hpp"
#include "equations/variation.hpp"
#include "expressions/derivative.hpp"
#include "expressions/enclosure.hpp"
#include "expressions/series.hpp"
#include "expressions/sparsity.hpp"
#include "expressions/symbols_extension.hpp"

namespace saltus::equations {
namespace {

// Whether every guard is affine in the variables and t, while the signs are held.
bool are_affine(const Graph& graph, std::span<const Surface> surfaces) {
  std::vector<int> degree(graph.size());
  Walk walk(graph);
  const auto measure = [&](Id id) {
    const Node node = graph[id];
    if (node.op == Op::external) return 2;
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

uint64_t read_seed(Document& document, Tree seed) {
  constexpr double largest = 0x1p53;
  if (seed == nullptr) return 0;
  if (seed->number >= 0 && seed->number <= largest && seed->number == std::floor(seed->number))
    return static_cast<uint64_t>(seed->number);
  document.expect(seed, -1, "a whole number from 0 to 2^53");
  return 0;
}

class Equations : public System {
 public:
  explicit Equations(saltus_host* host)
      : System(host),
        document_(host),
        components_(document_,
                    {section("parameters", "named constants"),
                     section("initial", "the states, in order, with their initial values"),
                     section("define", "named expressions, which are also the outputs"),
                     section("flow", "the rate of each state that changes"),
                     section("flow_set", "the condition under which the state may flow"),
                     section("jumps", "a list of jumps, each with a trigger"),
                     section("modes", "named modes, each with its own flow, flow_set and jumps"),
                     section("start", "the first mode"),
                     section("components", "named parts, each with these same keys or from a file"),
                     section("functions", "the model's own functions, such as {\"f(a, b)\": a + b}"),
                     section("implicit", "named values, each of which makes an expression zero")}),
        objective_(host,
                   section("objective", "what f(x), gradient(x) and hessian(x, v) evaluate") != nullptr) {
    model_.seed = read_seed(document_, section("seed", "fixes all random draws"));
    read_model(document_, components_, symbols_.emplace(document_, components_, objective_, model_), model_);
    if (document_.has_mistakes()) throw Reported{};
  }

  void prepare() override {
    if (model_.states.empty())
      refuse("initial", "the model has no states: declare them under 'initial', or name a 'plugin'");
    report_mistakes([&] { compile(); });
    declare();
  }

  void start(double t, Next x) override {
    std::ranges::copy(model_.initial, x.data);
    for (size_t i = 0; i < model_.automata.size(); ++i) x.mode(i) = model_.automata[i].start;
    if (!unheld_) return;
    const saltus_point p{t, 0, x.data, x.modes};
    for (Formulas* formulas : {&updates_, &starts_})
      formulas->tape.run(unheld_->at(p, formulas->needs), x.data);
    if (const auto& failure = unheld_->newton().failure)
      refuse_at(model_.unknowns[failure->unknown].place, describe(model_, *failure));
  }

  void flow(Point x, Values dx) override {
    if (!flow_.writes_all) std::fill_n(dx.data, model_.initial.size(), 0.0);
    const Inputs inputs = externals_->at(x.raw(), flow_.needs);
    flow_.tape.run(inputs, dx.data);
    // A value can exist where its rate does not, as sqrt(t) does at 0.
    for (const Unknown& own : model_.unknowns) {
      double& rate = dx.data[own.estimate];
      rate = std::isnan(inputs.externals[model_.graph[own.value].in[0]]) ? undefined
             : std::isfinite(rate)                                       ? rate
                                                                         : 0;
    }
  }

  void guards(Point x, Values z) override {
    if (!guard_values_.writes_all) std::fill_n(z.data, guards_.surfaces.size(), 1.0);
    run(guard_values_, x, z);
  }

  bool in_flow_set(Point x) override {
    for (size_t k = 0; k < flow_sets_.size(); ++k)
      if (flow_sets_.applies(k, x.raw()) && !flow_sets_.holds(k, x.raw())) return false;
    return true;
  }

  bool in_jump_set(Jump jump, Point x) override { return jumps_.is_due(jump.index, x.raw()); }

  void reset(Jump jump, Point x, Next next) override {
    jumps_.reset(jump.index, x.raw(), next.data, next.modes);
    if (model_.updates.empty() || model_.jumps[jumps_.declared()[jump.index].jump].role != Role::visible)
      return;
    updates_.tape.run(unheld_->at({x.t(), x.j() + 1, next.data, next.modes}, updates_.needs), next.data);
  }

  void outputs(Point x, Values y) override { run(outputs_, x, y); }

  void flow_derivative(Point x, double dt, Direction dx, Values df) override {
    std::fill_n(df.data, model_.initial.size(), 0.0);
    differentiate(flow_derivative_, model_.flows, x, dt, dx, df);
  }

  void guard_derivatives(Point x, double dt, Direction dx, Values dz) override {
    std::fill_n(dz.data, guards_.surfaces.size(), 0.0);
    differentiate(guard_derivatives_, guards_.assignments, x, dt, dx, dz);
  }

  // An objective gives no third derivative, and no series.
  bool has_derivatives() const { return model_.calls.empty(); }

  const void* extension(std::string_view name) override {
    static constexpr saltus_series series{expand};
    static constexpr saltus_enclosure enclosure{enclose};
    static constexpr saltus_activity activity{find_active_guards};
    static constexpr saltus_sparsity sparsity{find_pattern};
    static constexpr saltus_diagnosis diagnosis{explain};
    static constexpr saltus_memory memory{begin, take, nullptr, next_time};
    static constexpr SymbolsExtension symbols{evaluate, is_used, varied_size};
    static constexpr engine::PrerequisitesExtension prerequisites{
        [](void* self, size_t jump) { return static_cast<Equations*>(self)->jumps_.prerequisite(jump); }};
    static constexpr saltus_variation variation{
        [](void* self, double /*t*/, double* dx) { return varying<&Variation::start>(self, dx); },
        [](void* self, const saltus_point* p, auto... rest) {
          return varying<&Variation::flow>(self, *p, rest...);
        },
        [](void* self, const saltus_point* p, auto... rest) {
          return varying<&Variation::guards>(self, *p, rest...);
        },
        [](void* self, size_t k, const saltus_point* p, auto... rest) {
          return varying<&Variation::jump>(self, k, *p, rest...);
        },
        [](void* self, const saltus_point* p, auto... rest) {
          return varying<&Variation::outputs>(self, *p, rest...);
        }};
    if (name == SALTUS_VARIATION)
      return symbols_->varied_size() && Variation::suits(model_) ? &variation : nullptr;
    if (name == SymbolsExtension::name) return &symbols;
    if (name == engine::PrerequisitesExtension::name) return &prerequisites;
    if (name == SALTUS_SERIES) return has_derivatives() ? &series : nullptr;
    if (name == SALTUS_SPARSITY) return has_derivatives() ? &sparsity : nullptr;
    if (name == SALTUS_ACTIVITY) return &activity;
    if (name == SALTUS_DIAGNOSIS) return &diagnosis;
    if (name == SALTUS_MEMORY) return model_.deferrals.empty() ? nullptr : &memory;
    if (name == SALTUS_PULSES) {
      pulses_.emplace(model_);
      pulse_table_ = {pulses_->count(), bound_pulses};
      return pulses_->count() > 0 ? &pulse_table_ : nullptr;
    }
    if (name != SALTUS_ENCLOSURE || are_affine(model_.graph, guards_.surfaces)) return nullptr;
    enclosure_.emplace(guard_values_.tape);
    return &enclosure;
  }

 private:
  struct Formulas {
    Tape tape;
    Externals::Needs needs;
    bool writes_all = false;  // its targets, in every mode
  };

  Tree section(const char* name, const char* help) {
    return argument({name, help, SALTUS_SECTION, 0, unknown}).node;
  }

  [[noreturn]] void refuse_at(Tree place, const std::string& why) {
    host()->report(host(), SALTUS_ERROR, place, 0, why.c_str());
    throw Reported{};
  }

  template <class Body>
  void report_mistakes(Body body) {
    try {
      body();
    } catch (const ModelError& error) {
      refuse_at(error.place, error.what());
    }
  }

  void compile() {
    expand_unit_vectors(model_, host()->rtol, host()->atol);
    add_estimate_updates(model_);
    // A new state has no signs yet, so what is read there keeps its own branches.
    Externals unheld(model_, objective_, model_.equations());
    track_table_rows(model_);
    written_flows_ = model_.flows;
    const std::vector<Id> equations = hold_branches_of_externals(model_, [&] {
      guards_ = extract_guards(model_, {host()->rtol, host()->atol});
    });
    add_estimate_flows(model_);

    externals_.emplace(model_, objective_, equations);
    mode_counts_ = model_.mode_counts();
    flow_ = formulas(model_.flows, *externals_, model_.initial.size());
    flow_.needs.unknowns = !model_.unknowns.empty();
    guard_values_ = formulas(guards_.assignments, *externals_, guards_.surfaces.size());
    outputs_ = formulas(model_.outputs, *externals_);
    flow_sets_ = Conditions(model_.graph, model_.flow_sets);
    jumps_ = Jumps(model_, *externals_);
    if (model_.starts.empty() && model_.updates.empty()) return;
    starts_ = formulas(model_.starts, unheld);
    updates_ = formulas(model_.updates, unheld);
    unheld_.emplace(std::move(unheld));
  }

  Formulas formulas(const std::vector<Assignment>& assignments, Externals& externals,
                    size_t targets = 0) const {
    const auto is_unconditional = [](const Assignment& own) {
      return own.mode.automaton < 0 && own.condition == one;
    };
    return {Tape(model_.graph, assignments, mode_counts_), externals.needs_of(assignments),
            static_cast<size_t>(std::ranges::count_if(assignments, is_unconditional)) >= targets};
  }
  void run(Formulas& formulas, Point x, Values out) {
    formulas.tape.run(externals_->at(x.raw(), formulas.needs), out.data);
  }

  void declare() {
    saltus_host* const h = host();
    const auto declare_each = [&](auto function, const std::vector<Variable>& variables) {
      for (const Variable& own : variables) {
        const uint32_t flags = own.is_vector ? SALTUS_VECTOR_VALUED : 0;
        const saltus_variable variable{own.name.c_str(), "",      own.size, flags,
                                       unknown,          unknown, unknown,  unknown};
        function(h, &variable);
      }
    };
    declare_each(h->state, model_.states);
    declare_each(h->output, model_.output_variables);
    for (const double initial : std::span(model_.initial).subspan(model_.visible_size()))
      h->hidden_state(h, initial);
    for (const Surface& surface : guards_.surfaces)
      guard(surface.name.c_str(), !surface.is_switch   ? 0
                                  : surface.flow_reads ? SALTUS_SWITCH
                                                       : SALTUS_SWITCH | SALTUS_GATE);
    for (const Automaton& own : model_.automata)
      h->automaton(h, own.name.c_str(), own.modes.data(), own.modes.size());
    for (const auto& [k, stops] : jumps_.declared()) {
      const Transition& own = model_.jumps[k];
      const saltus_jump jump{own.name.c_str(), own.trigger, guards_.edges[k], own.times.data(),
                             own.times.size(), stops,       own.label,        own.automaton,
                             own.from.index,   own.to};
      h->flagged_jump(h, &jump,
                      own.role != Role::visible ? SALTUS_SILENT | SALTUS_URGENT
                      : own.deferral            ? SALTUS_URGENT
                                                : 0);
    }
  }

  std::vector<Assignment> differentiable(std::vector<Assignment> assignments, int steps) {
    make_differentiable(model_, assignments, steps);
    return assignments;
  }

  // Many runs never ask for derivatives, so their tapes are made on first use.
  void differentiate(std::optional<Formulas>& derivative, const std::vector<Assignment>& values, Point x,
                     double dt, Direction dx, Values out) {
    if (!derivative) {
      std::vector<Assignment> tangents = differentiable(values, 1);
      std::vector<Id> roots(values.size());
      for (size_t i = 0; i < roots.size(); ++i) roots[i] = tangents[i].value;
      roots = directional_derivatives(model_.graph, roots);
      for (size_t i = 0; i < roots.size(); ++i) tangents[i].value = roots[i];
      derivative = formulas(tangents, *externals_);
    }
    Inputs inputs = externals_->at(x.raw(), derivative->needs);
    inputs.dx = dx.data;
    inputs.dt = dt;
    derivative->tape.run(inputs, out.data);
  }

  template <class Body>
  static int with(void* self, Body body) {
    Equations& s = *static_cast<Equations*>(self);
    return detail::contain(s.host(), [&] { s.report_mistakes([&] { body(s); }); });
  }

  template <auto function>
  static int varying(void* self, const auto&... arguments) {
    return with(self, [&](Equations& s) {
      if (!s.variation_) s.variation_.emplace(s.model_, s.guards_, s.jumps_);
      (*s.variation_.*function)(arguments...);
    });
  }

  static int expand(void* self, const saltus_point* p, double unit, size_t order, double* x, double* z) {
    constexpr int newton_steps = 5;  // good for series up to the order 31
    return with(self, [&](Equations& s) {
      if (!s.series_) {
        const std::vector<Assignment> flows = s.differentiable(s.model_.flows, newton_steps);
        s.series_.emplace(s.model_.graph, s.model_.initial.size(), flows, s.guards_.surfaces.size(),
                          s.differentiable(s.guards_.assignments, newton_steps), s.mode_counts_);
      }
      s.series_->expand(s.externals_->at(*p, s.flow_.needs), unit, order, x, z);
    });
  }

  static int enclose(void* self, const saltus_point* p, double t, const double* x, double* lower,
                     double* upper) {
    Equations& system = *static_cast<Equations*>(self);
    for (double* bound : {lower, upper}) std::fill_n(bound, system.guards_.surfaces.size(), 1.0);
    system.enclosure_->run(inputs_at(*p), t, x, lower, upper);
    return 0;
  }

  static int bound_pulses(void* self, const saltus_point* p, double t, const double* x, double* upper) {
    static_cast<Equations*>(self)->pulses_->bound(inputs_at(*p), t, x, upper);
    return 0;
  }

  static int find_active_guards(void* self, const saltus_point* p, uint8_t* applies) {
    return with(self, [&](Equations& s) {
      if (!s.activity_) s.activity_.emplace(s.model_, s.guards_);
      s.activity_->find(s.externals_->at(*p, s.guard_values_.needs), applies);
    });
  }

  static int find_pattern(void* self, const int32_t** row_starts, const int32_t** columns) {
    return with(self, [&](Equations& s) {
      if (!s.pattern_)
        s.pattern_ =
            jacobian_pattern(s.model_.graph, s.differentiable(s.model_.flows, 1), s.model_.initial.size());
      if (s.pattern_->row_starts.empty()) return;
      s.pattern_->columns.reserve(1);  // so that it has an address
      *row_starts = s.pattern_->row_starts.data();
      *columns = s.pattern_->columns.data();
    });
  }

  static int explain(void* self, const saltus_point* p, const char** reason) {
    return with(self, [&](Equations& s) {
      std::vector<double> rates(s.model_.initial.size());
      s.flow(Point(*p), Values{rates.data()});
      const std::optional<Newton::Failure> failure = s.externals_->newton().failure_near(*p, rates);
      if (failure)
        *reason = (s.diagnosis_ = describe(s.model_, *failure)).c_str();
      else if (const char* text = culprit(s.model_, s.written_flows_, s.externals_->at(*p, s.flow_.needs)))
        *reason = (s.diagnosis_ = std::string(text) + " is outside its domain").c_str();
    });
  }

  static int begin(void* self, const saltus_point* p) {
    return with(self, [&](Equations& s) { s.jumps_.begin(p->t); });
  }

  static int take(void* self, size_t jump, const saltus_point* p, double* x, int32_t* modes) {
    return with(self, [&](Equations& s) {
      s.reset(Jump{jump}, Point(*p), Next{{x}, modes});
      s.jumps_.take(jump, *p, modes);
    });
  }

  static int next_time(void* self, size_t jump, int* pending, double* t) {
    const std::optional<double> time = static_cast<Equations*>(self)->jumps_.next_time(jump);
    *pending = time ? 1 : 0;
    if (time) *t = *time;
    return 0;
  }

  static int evaluate(void* self, const saltus_node* expression, double* value) {
    return with(self, [&](Equations& s) {
      const std::optional<double> found = s.symbols_->constant(expression, {&s.components_.root(), "a time"});
      if (!found) throw Reported{};
      *value = *found;
    });
  }

  static bool is_used(void* self, const saltus_node* value) {
    return static_cast<Equations*>(self)->symbols_->is_used(value);
  }

  static bool varied_size(void* self, double* size) {
    const std::optional<double> found = static_cast<Equations*>(self)->symbols_->varied_size();
    *size = found.value_or(0);
    return found.has_value();
  }

  Document document_;
  Components components_;
  ObjectiveFunctions objective_;
  Model model_;
  std::optional<Symbols> symbols_;
  std::vector<Assignment> written_flows_;  // with their own branches
  Guards guards_;
  std::vector<uint32_t> mode_counts_;
  std::optional<Externals> externals_, unheld_;
  Formulas flow_, guard_values_, outputs_, starts_, updates_;
  Conditions flow_sets_;
  Jumps jumps_;
  std::optional<Formulas> flow_derivative_, guard_derivatives_;
  std::optional<Enclosure> enclosure_;
  std::optional<Variation> variation_;
  std::optional<Series> series_;
  std::optional<Activity> activity_;
  std::optional<Pulses> pulses_;
  saltus_pulses pulse_table_{};
  std::optional<Pattern> pattern_;
  std::string diagnosis_;
};

constexpr saltus_plugin wrapped =
    entry<Equations>("equations", "A hybrid system that the model file states as equations");

// The wrapper offers a class's derivatives whatever the model is.
constexpr saltus_plugin equations_entry() {
  saltus_plugin plugin = wrapped;
  plugin.extension = [](void* self, const char* name) -> const void* {
    const bool is_withheld =
        name == std::string_view(SALTUS_DERIVATIVES) && !static_cast<Equations*>(self)->has_derivatives();
    return is_withheld ? nullptr : wrapped.extension(self, name);
  };
  return plugin;
}

}  // namespace
}  // namespace saltus::equations

extern "C" constinit const saltus_plugin saltus_plugin_entry = saltus::equations::equations_entry();
