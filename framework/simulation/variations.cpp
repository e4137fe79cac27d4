#include "simulation/variations.hpp"

#include <algorithm>
#include <cmath>

#include "model/error.hpp"
#include "model/text.hpp"
#include "results/strings.hpp"

namespace saltus::simulation {
namespace {

using model::Value;

constexpr size_t most_derivatives = 1000;  // each loads the model three times

[[noreturn]] void refuse_key(const std::string& path, const std::string& why) {
  throw model::InputError("--derivative " + path + ": " + why);
}

// The model's own value, or else the default that its plugin gives it.
Value value_at(const loader::Loaded& loaded, const std::string& path) {
  const std::span<const std::string> settings = model::common_keys();
  if (std::ranges::count(settings, path.substr(0, path.find_first_of(".["))) > 0)
    refuse_key(path, "expected a parameter or an initial value, such as parameters.k or initial.x");
  Value resolved = loaded.resolved();
  const std::optional<size_t> dot =
      path.rfind('.') != std::string::npos ? std::optional(path.rfind('.')) : std::nullopt;
  std::vector<std::string> siblings;
  try {
    if (dot)
      for (const Value& key : model::entry_at(resolved, path.substr(0, *dot)).keys)
        siblings.push_back(key.text);
    const Value& value = model::entry_at(resolved, path);
    if (value.kind != Value::Kind::empty) return value;
  } catch (const model::InputError&) {
    refuse_key(path, "the model has no such key; to pick an element, write the value as a list");
  }
  refuse_key(path, siblings.empty()
                       ? "the model gives it no value; name it by its whole path, such as parameters.k"
                       : model::unknown_name("key", path.substr(dot.value_or(0) + 1), siblings));
}

template <class Visit>
void for_each_number(const std::string& path, const Value& value, Visit& visit) {
  if (value.kind == Value::Kind::map || value.matrix)
    refuse_key(path, "expected a number or a list of numbers, but this is " +
                         (value.matrix ? "an array" : describe(value)));
  if (value.kind == Value::Kind::scalar) visit(path, value);
  for (size_t k = 0; k < value.items.size(); ++k)
    for_each_number(path + "." + std::to_string(k), value.items[k], visit);
}

template <class Visit>
void for_each_key(const loader::Loaded& loaded, std::span<const std::string> paths, Visit visit) {
  std::vector<std::string> seen;
  auto once = [&](const std::string& path, const Value& value) {
    if (std::ranges::count(seen, path) > 0) return;
    if (seen.size() == most_derivatives)
      refuse_key(path, "a run takes at most " + std::to_string(most_derivatives) + " derivatives");
    visit(seen.emplace_back(path), value);
  };
  for (const std::string& path : paths) for_each_number(path, value_at(loaded, path), once);
}

// Whether signs, states and jumps mean the same in both.
bool have_one_layout(const engine::System& a, const engine::System& b) {
  const auto same_guard = [](const engine::Guard& x, const engine::Guard& y) {
    return x.name == y.name && x.is_switch == y.is_switch;
  };
  const auto same_jump = [](const engine::Jump& x, const engine::Jump& y) {
    return x.trigger == y.trigger && x.guard == y.guard && x.times.size() == y.times.size();
  };
  return a.initial_state.size() == b.initial_state.size() && a.initial_modes == b.initial_modes &&
         a.layout.output_size() == b.layout.output_size() &&
         std::ranges::equal(a.layout.guards, b.layout.guards, same_guard) &&
         std::ranges::equal(a.layout.jumps, b.layout.jumps, same_jump);
}

}  // namespace

std::vector<std::string> Variations::keys_of(const loader::Loaded& loaded,
                                             std::span<const std::string> paths) {
  std::vector<std::string> keys;
  for_each_key(loaded, paths, [&](const std::string& path, const Value& /*value*/) { keys.push_back(path); });
  return keys;
}

Variations::Variations(const loader::Loaded& loaded, std::span<const std::string> paths) : loaded_(loaded) {
  for_each_key(loaded, paths, [&](const std::string& path, const Value& value) { add(path, value); });
}

const loader::Loaded& Variations::load(const std::string& path, Value value) {
  Value document = loaded_.model().document;
  model::entry_at(document, path) = std::move(value);
  return *instances_.emplace_back(loaded_.reload(std::move(document)));
}

void Variations::add(const std::string& path, const Value& value) {
  const engine::System& system = loaded_.system();
  Key& key = keys_.emplace_back(Key{path});
  if (system.memory.take != nullptr && system.functions.jump == nullptr) {
    key.obstacle = engine::hidden_memory;
    return;
  }
  Value marked = value;
  marked.is_varied = true;
  const loader::Loaded& exact = load(path, std::move(marked));
  const std::optional<double> number = value.number(), size = number ? number : exact.varied_size();
  if (!size) refuse_key(path, "expected a number, but this is " + describe(value));
  engine::Variation variation{*size != 0 ? std::abs(*size) : 1};
  if (have_one_layout(system, exact.system())) variation.exact = &exact.system();

  // At the end of its range, a quantity has both neighbours on one side.
  std::string refusal;
  for (const double steps : {1, -1, 2, -2}) {
    if (variation.neighbours.size() == 2) break;
    double offset = steps * engine::difference_step * variation.scale;
    Value changed = value;
    changed.text =
        number ? results::exact(*number + offset) : "(" + value.text + ") + " + results::exact(offset);
    if (number) offset = (*number + offset) - *number;
    try {
      const loader::Loaded& other = load(path, std::move(changed));
      variation.neighbours.push_back({&other.system(), other.model().settings.horizon, offset});
    } catch (const model::InputError& error) {
      refusal = error.what();
    }
  }
  if (variation.neighbours.size() < 2)
    refuse_key(path,
               "the model does not allow a small change of it: " + refusal.substr(0, refusal.find('\n')));
  if (std::ranges::all_of(variation.neighbours,
                          [&](const auto& other) { return have_one_layout(system, *other.system); }))
    all_.push_back(std::move(variation));
  else
    key.obstacle =
        "the model has other surfaces or jumps at any nearby value, as when a factor of 0 hides a branch or "
        "two thresholds coincide";
}

std::vector<analysis::Derivative> Variations::named(std::vector<engine::Derivative> found) const {
  std::vector<analysis::Derivative> all;
  auto next = found.begin();
  const engine::Layout& layout = loaded_.system().layout;
  for (const Key& key : keys_) {
    if (!key.obstacle)
      all.push_back({std::move(*next++), key.path});
    else
      all.push_back({{engine::not_a_number, std::vector(layout.state_size(), engine::not_a_number),
                      std::vector(layout.output_size(), engine::not_a_number), *key.obstacle},
                     key.path});
  }
  return all;
}

}  // namespace saltus::simulation
