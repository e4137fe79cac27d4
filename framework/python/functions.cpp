#include "python/functions.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <saltus/plugin.hpp>

#include "python/arrays.hpp"

namespace saltus::python {
namespace {

namespace nb = nanobind;

// A plugin's `create` takes no argument of ours.
thread_local Functions* current = nullptr;

// A copy, so that a function may change or keep it.
nb::object array(std::span<const double> x) { return to_numpy(std::vector<double>(x.begin(), x.end())); }

void read(const nb::object& result, std::span<double> into) {
  const auto values = nb::cast<nb::ndarray<const double, nb::c_contig>>(result);
  if (values.size() != into.size()) throw std::length_error("a function returned the wrong number of values");
  std::copy_n(values.data(), into.size(), into.begin());
}

template <class T>
T get(nb::handle object, const char* name) {
  return nb::cast<T>(object.attr(name));
}

class Jumping : public System {
 public:
  explicit Jumping(saltus_host* host) : System(host) {
    for (const nb::handle declared : system_.attr("states")) {
      const auto name = get<std::string>(declared, "name");
      const auto size = get<size_t>(declared, "size");
      if (get<bool>(declared, "is_vector"))
        states(name.c_str(), size, unknown, "");
      else
        state(name.c_str(), unknown, "");
      state_size_ += size;
    }
    const auto outputs = get<std::vector<std::string>>(system_, "output_names");
    const auto guards = get<std::vector<std::string>>(system_, "guard_names");
    for (const std::string& name : outputs) output(name.c_str(), "");
    for (const std::string& name : guards) guard(name.c_str());
    output_size_ = outputs.size();
    guard_size_ = guards.size();
    for (const nb::handle declared : system_.attr("jumps")) declare_jump(declared);
  }

  void guards(Point x, Values z) override { evaluate("guards", x, {z.data, guard_size_}); }
  void outputs(Point x, Values y) override { evaluate("outputs", x, {y.data, output_size_}); }
  bool in_flow_set(Point x) override { return holds(x, 0, flow_set_size_); }
  bool in_jump_set(Jump jump, Point x) override {
    const Rule& rule = rules_[jump.index];
    bool inside = holds(x, rule.first_guard, rule.guard_count);
    if (inside && !rule.condition.is_none())
      functions_.call([&] { inside = nb::cast<bool>(rule.condition(x.t(), array({x.data, state_size_}))); });
    return inside;
  }
  void reset(Jump jump, Point x, Next next) override {
    const nb::object& map = rules_[jump.index].reset;
    if (!map.is_none())
      functions_.call([&] { read(map(x.t(), array({x.data, state_size_})), {next.data, state_size_}); });
  }

 protected:
  void evaluate(const char* name, Point x, std::span<double> into) {
    if (!into.empty())
      functions_.call([&] { read(system_.attr(name)(x.t(), array({x.data, state_size_})), into); });
  }
  size_t state_size_ = 0;

 private:
  struct Rule {
    size_t first_guard, guard_count;  // of its jump set
    nb::object condition, reset;
  };

  void declare_jump(nb::handle declared) {
    const Trigger trigger{get<int32_t>(declared, "trigger"), get<size_t>(declared, "first_guard"),
                          get<std::vector<double>>(declared, "times")};
    jump(get<std::string>(declared, "name").c_str(), trigger, get<bool>(declared, "stops"));
    rules_.push_back({trigger.guard, trigger.kind == SALTUS_WHEN ? get<size_t>(declared, "guard_count") : 0,
                      declared.attr("condition"), declared.attr("reset")});
  }

  static bool holds(Point x, size_t first, size_t count) {
    for (size_t k = first; k < first + count; ++k)
      if (x.sign(Guard{k}) < 0) return false;
    return true;
  }

  Functions& functions_ = *current;
  const nb::object& system_ = functions_.system;
  size_t flow_set_size_ = get<size_t>(system_, "flow_set_size"), guard_size_ = 0, output_size_ = 0;
  std::vector<Rule> rules_;
};

class Flowing : public Jumping {
 public:
  using Jumping::Jumping;
  void flow(Point x, Values dx) override { evaluate("flow", x, {dx.data, state_size_}); }
};

class Minimised : public Objective {
 public:
  using Objective::Objective;

  size_t dimension() override { return dimension_; }
  double value(In x) override {
    double f = unknown;
    functions_.call([&] { read(functions_.objective.attr("f")(array(x)), {&f, 1}); });
    return f;
  }
  void gradient(In x, Out g) override {
    functions_.call([&] { read(functions_.objective.attr("gradient")(array(x)), g); });
  }
  void hessian_product(In x, In v, Out product) override {
    functions_.call([&] { read(functions_.objective.attr("hessian_product")(array(x), array(v)), product); });
  }
  double gap(In /*x*/) override { return unknown; }

 private:
  Functions& functions_ = *current;
  size_t dimension_ = get<size_t>(functions_.objective, "dimension");
};

constexpr saltus_plugin jumping = entry<Jumping>("python", ""), flowing = entry<Flowing>("python", ""),
                        minimised = entry<Minimised>("python", "");

}  // namespace

Functions::Functions(nb::object system, nb::object objective)
    : system(std::move(system)), objective(std::move(objective)), outer_(std::exchange(current, this)) {}

Functions::~Functions() { current = outer_; }

void Functions::run(loader::Options options, std::atomic<bool>& interrupt,
                    const std::function<void(const loader::Options&)>& work) const {
  if (system.is_none() && objective.is_none()) return run_interruptibly(interrupt, [&] { work(options); });
  if (!system.is_none()) options.system = system.attr("flow").is_none() ? &jumping : &flowing;
  if (!objective.is_none()) options.objective = &minimised;
  try {
    work(options);
  } catch (...) {
    if (!raised_) throw;
  }
  if (raised_) std::rethrow_exception(raised_);
}

}  // namespace saltus::python
