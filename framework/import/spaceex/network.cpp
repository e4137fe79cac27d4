#include "import/spaceex/network.hpp"

#include "model/limits.hpp"

namespace saltus::import {
namespace {

std::optional<Formula> substituted(Network& network, const Formula& formula, const Effects& effects,
                                   const model::Place& place, size_t depth) {
  refuse_circular_definition(depth, place);
  Formula result;
  for (const Word& word : formula) {
    std::optional<Formula> value = Formula{word};
    if (const auto effect = effects.find(word.text); word.is_name && effect != effects.end()) {
      value = effect->second != nullptr ? std::optional(*effect->second) : std::nullopt;
    } else if (word.is_name && !network[word.text].definition.empty()) {
      const Formula& definition = network[word.text].definition;
      value = substituted(network, definition, effects, place, depth + 1);
      if (value && text_of(*value) == text_of(definition)) value = Formula{word};
    }
    if (!value) return {};
    network.budget.spend(*value, place);
    append_operand(result, *value, word.spaced);
  }
  return result;
}

}  // namespace

void Budget::spend(size_t bytes, const model::Place& place) {
  spent_ += bytes;
  if (spent_ > model::limits::model_bytes)
    throw model::InputError(place, "the model unfolds to more than 16 MiB");
}

void Budget::spend(const Formula& formula, const model::Place& place) {
  for (const Word& word : formula) spend(word.text.size() + 1, place);
}

void refuse_circular_definition(size_t depth, const model::Place& place) {
  if (depth > model::limits::nesting)
    throw model::InputError(place, "the invariants define a variable by itself");
}

Variable& Network::add(const std::string& path, const model::Place& place) {
  Variable& variable = variables.emplace_back(Variable{names.fresh(path), path, place});
  index.emplace(variable.name, variables.size() - 1);
  return variable;
}

std::set<std::string> Network::read_by(const Formula& formula) {
  std::set<std::string> all;
  for (std::vector<const Formula*> pending{&formula}; !pending.empty();) {
    const Formula& next = *pending.back();
    pending.pop_back();
    for (const Word& word : next) {
      if (!word.is_name || !all.insert(word.text).second) continue;
      const Variable& variable = (*this)[word.text];
      budget.spend(variable.definition.size() / 8, variable.place);
      pending.push_back(&variable.definition);
    }
  }
  return all;
}

std::optional<Formula> Network::before(const Formula& formula, const Effects& effects,
                                       const model::Place& place) {
  return substituted(*this, formula, effects, place, 0);
}

}  // namespace saltus::import
