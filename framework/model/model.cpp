#include "model/model.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "model/text.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;
using Names = std::span<const std::string>;

// The spellings follow the order of their enumerations.
const std::array<std::string, 3> methods{"cvode", "dop853", "taylor"};
const std::array<std::string, 2> priorities{"jump", "flow"};
const std::array<std::string, 2> zeno_policies{"stop", "continue"};

const std::array<std::string, 8> top_keys{"format", "name",   "description", "horizon",
                                          "solver", "output", "priority",    "zeno"};
const std::array<std::string, 3> horizon_keys{"time", "start", "jumps"};
const std::array<std::string, 3> solver_keys{"method", "rtol", "atol"};
const std::array<std::string, 1> output_keys{"every"};

struct Range {
  const char* description;
  bool (*holds)(double);
};
constexpr Range any_number{"a number", [](double) { return true; }};
constexpr Range positive{"a number above 0", [](double x) { return x > 0; }};
constexpr Range fraction{"a number above 0 and below 1", [](double x) { return x > 0 && x < 1; }};
constexpr Range count{"a whole number from 0 to 1e18",
                      [](double x) { return x >= 0 && x <= 1e18 && x == std::floor(x); }};

// One map of the model. Each reader gives nothing if its key is absent or wrong, and notes the mistake.
class Section {
 public:
  Section(const Value* map, std::string_view name, Mistakes& mistakes)
      : map_(map), name_(name), mistakes_(mistakes) {}

  const Value* find(std::string_view key) const { return map_ ? map_->find(key) : nullptr; }
  // False if it is not a map or has an unknown key, either of which explains a key that is missing.
  bool well_formed() const { return well_formed_; }

  Section section(std::string_view key, Names known, std::string_view example) const {
    Section section(find(key), key, mistakes_);
    if (!section.map_ || section.map_->kind == Kind::empty) return section;
    if (section.map_->kind != Kind::map) {
      refuse(key, "a map, such as " + std::string(example));
      section.well_formed_ = false;
    }
    for (const Value& own : section.map_->keys) {
      if (std::find(known.begin(), known.end(), own.text) != known.end()) continue;
      mistakes_.add(own.place, own.number() ? "a comma ends a value here; write numbers as 1500 or 1.5"
                                            : unknown_name(std::string(key) + " key", own.text, known));
      section.well_formed_ = false;
    }
    return section;
  }

  std::optional<double> number(std::string_view key, Range range) const {
    const Value* value = find(key);
    if (!value) return std::nullopt;
    if (const auto x = value->number(); x && range.holds(*x)) return x;
    refuse(key, range.description);
    return std::nullopt;
  }

  // As `number`, but infinity means the same as leaving the key out.
  std::optional<double> limit(std::string_view key, Range range) const {
    return is_unlimited(key) ? std::nullopt : number(key, range);
  }
  bool is_unlimited(std::string_view key) const {
    const Value* value = find(key);
    if (!value) return true;
    const std::string_view word = std::string_view(value->text).substr(value->text.starts_with('.') ? 1 : 0);
    return word == "inf" || word == "Inf" || word == "INF";
  }

  const std::string* text(std::string_view key) const {
    const Value* value = find(key);
    if (!value || value->kind == Kind::empty) return nullptr;
    if (value->kind == Kind::scalar) return &value->text;
    refuse(key, "text");
    return nullptr;
  }

  template <class Enum>
  void choose(std::string_view key, Names choices, std::string_view what, Enum& chosen) const {
    const Value* value = find(key);
    if (!value) return;
    const auto found = std::find(choices.begin(), choices.end(), value->text);
    if (found != choices.end()) {
      chosen = static_cast<Enum>(found - choices.begin());
    } else if (value->kind == Kind::scalar) {
      mistakes_.add(value->place, unknown_name(what, value->text, choices));
    } else {
      std::string expected;
      for (const std::string& choice : choices)
        expected += (expected.empty() ? "" : " or ") + in_quotes(choice);
      refuse(key, expected);
    }
  }

  void refuse(std::string_view key, std::string_view expected) const {
    const Value& value = *find(key);
    const std::string path = name_.empty() ? std::string(key) : std::string(name_) + "." + std::string(key);
    mistakes_.add(value.place,
                  "'" + path + "' must be " + std::string(expected) + ", but is " + describe(value));
  }

 private:
  const Value* map_;
  std::string_view name_;
  Mistakes& mistakes_;
  bool well_formed_ = true;
};

engine::Horizon read_horizon(const Value& document, Mistakes& mistakes) {
  const Section section = Section(&document, "", mistakes).section("horizon", horizon_keys, "{time: 10}");
  engine::Horizon horizon;
  const auto start = section.number("start", any_number);
  horizon.start = start.value_or(horizon.start);
  horizon.time = section.limit("time", any_number).value_or(horizon.time);
  if (const auto jumps = section.limit("jumps", count)) horizon.jumps = static_cast<int64_t>(*jumps);

  const Value* given_start = section.find("start");
  if (horizon.time < horizon.start && (start || !given_start)) {
    section.refuse("time", "an end time no earlier than the start, " + (start ? given_start->text : "0"));
    horizon.time = horizon.start;
  }
  if (section.well_formed() && section.is_unlimited("time") && section.is_unlimited("jumps")) {
    const Value* given = document.find("horizon");
    mistakes.add(
        given ? given->place : document.place,
        "the run has no end: give 'horizon' a 'time' or a number of 'jumps', as in horizon: {time: 10}");
  }
  return horizon;
}

engine::SolverSettings read_solver(const Section& top) {
  const Section section = top.section("solver", solver_keys, "{method: cvode}");
  engine::SolverSettings solver;
  section.choose("method", methods, "solver method", solver.method);
  solver.rtol = section.number("rtol", fraction).value_or(solver.rtol);
  solver.atol = section.number("atol", positive).value_or(solver.atol);
  return solver;
}

std::optional<double> read_output(const Section& top, const engine::Horizon& horizon) {
  const Section section = top.section("output", output_keys, "{every: 0.01}");
  const auto every = section.number("every", positive);
  const double latest =
      std::max(std::abs(horizon.start), std::isinf(horizon.time) ? 0 : std::abs(horizon.time));
  if (!every || *every >= latest * std::numeric_limits<double>::epsilon()) return every;
  section.refuse("every", "large enough to tell times apart over the whole horizon");
  return std::nullopt;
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
  model.settings.horizon = read_horizon(model.document, mistakes);
  model.settings.solver = read_solver(top);
  model.output_every = read_output(top, model.settings.horizon);
  top.choose("priority", priorities, "priority", model.settings.priority);
  top.choose("zeno", zeno_policies, "zeno policy", model.settings.zeno);
  return model;
}

std::string_view name(engine::Method method) { return methods.at(static_cast<size_t>(method)); }
std::string_view name(engine::Priority priority) { return priorities.at(static_cast<size_t>(priority)); }
std::string_view name(engine::ZenoPolicy policy) { return zeno_policies.at(static_cast<size_t>(policy)); }

}  // namespace saltus::model
