#include "model/tolerances.hpp"

#include <algorithm>
#include <unordered_map>

#include "model/section.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;

// "cell[3].x" is one of the states that "cell.x" names together.
std::string without_indices(std::string_view name) {
  std::string plain;
  bool inside = false;
  for (const char c : name) {
    if (!inside && c != '[') plain += c;
    inside = c == '[' || (inside && c != ']');
  }
  return plain;
}

class Tolerances {
 public:
  Tolerances(std::span<const engine::Variable> states, double otherwise, Mistakes& mistakes)
      : mistakes_(mistakes), solver_(nullptr, "solver", mistakes) {
    for (const engine::Variable& state : states) {
      names_.push_back(state.name);
      const std::string family = without_indices(state.name);
      for (size_t k = 0; k < state.size; ++k) {
        const size_t element = state.offset + k;
        all_.push_back(element);
        elements_[state.name].push_back(element);
        if (family != state.name) elements_[family].push_back(element);
        if (state.is_vector) elements_[state.name + "[" + std::to_string(k) + "]"].push_back(element);
      }
    }
    values_.assign(all_.size(), otherwise);
  }

  std::vector<double> read(const Value& given) {
    if (given.kind == Kind::map)
      read_map(given, "");
    else
      set(all_, given, "atol");
    return std::move(values_);
  }

 private:
  // `--set solver.atol.car.v=1e-6` makes a map inside a map.
  void read_map(const Value& map, const std::string& prefix) {
    for (size_t i = 0; i < map.keys.size(); ++i) {
      const std::string name = prefix + map.keys[i].text;
      if (const auto found = elements_.find(name); found != elements_.end())
        set(found->second, map.items[i], "atol." + name);
      else if (map.items[i].kind == Kind::map)
        read_map(map.items[i], name + ".");
      else
        mistakes_.add(map.keys[i].place, unknown_name("state", name, names_));
    }
  }

  void set(std::span<const size_t> elements, const Value& given, const std::string& key) {
    if (given.kind != Kind::list) {
      if (const auto tolerance = solver_.number(key, given, positive))
        for (const size_t element : elements) values_[element] = *tolerance;
    } else if (given.items.size() == elements.size()) {
      for (size_t k = 0; k < elements.size(); ++k)
        values_[elements[k]] = solver_.number(key, given.items[k], positive).value_or(values_[elements[k]]);
    } else {
      solver_.refuse(key, given,
                     "one number, or one for each of " + std::to_string(elements.size()) + " elements");
    }
  }

  Mistakes& mistakes_;
  Section solver_;
  std::vector<std::string> names_;
  std::vector<size_t> all_;
  std::unordered_map<std::string, std::vector<size_t>> elements_;  // that each name stands for
  std::vector<double> values_;
};

}  // namespace

std::vector<double> read_state_tolerances(const Value& given, std::span<const engine::Variable> states,
                                          double otherwise, Mistakes& mistakes) {
  return Tolerances(states, otherwise, mistakes).read(given);
}

}  // namespace saltus::model
