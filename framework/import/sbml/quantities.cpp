#include "import/sbml/quantities.hpp"

#include <algorithm>
#include <cmath>

#include "model/text.hpp"

namespace saltus::import::sbml {
namespace {

bool follows_a_formula(const Symbol& symbol) {
  return symbol.role == Symbol::Role::assigned || symbol.role == Symbol::Role::algebraic;
}

// Whether the formula is a + b*id, where a and b do not read the id.
bool is_affine(const ASTNode& node, const std::string& id) {
  if (node.getType() == AST_NAME) return true;
  unsigned readers = 0;
  for (unsigned i = 0; i < node.getNumChildren(); ++i) {
    if (!ids_in(node.getChild(i)).contains(id)) continue;
    const bool keeps = node.getType() == AST_PLUS || node.getType() == AST_MINUS ||
                       (node.getType() == AST_TIMES && ++readers == 1) ||
                       (node.getType() == AST_DIVIDE && i == 0);
    if (!keeps || !is_affine(*node.getChild(i), id)) return false;
  }
  return true;
}

}  // namespace

// A state is an amount where it can be, since that is what a change of the compartment's size leaves alone.
bool is_kept_as_concentration(const Symbol& symbol) {
  return symbol.means_concentration && symbol.rule &&
         (follows_a_formula(symbol) || follows_a_formula(*symbol.compartment));
}

const std::string& kept_name(const Symbol& symbol) {
  return is_kept_as_concentration(symbol) ? symbol.concentration : symbol.name;
}

Text Quantities::print(const Math& math, Moment moment) {
  const auto symbol = [&](const std::string& id) -> const Symbol& {
    return symbols_.find(id, *math.owner, math.reaction);
  };
  return printer_.print(
      *math.node,
      {[&](const std::string& id) { return meaning(symbol(id), moment); },
       [&](const std::string& id) { return rate_of_meaning(symbol(id), moment, *math.owner); },
       {moment == Moment::start ? "0" : "t"}},
      *math.owner);
}

Text Quantities::kept(const Symbol& symbol, Moment moment) {
  if (symbol.role == Symbol::Role::constant && !symbol.initial) {
    if (!symbol.value) document_.refuse(*symbol.element, "it is used, but has no value");
    if (std::isnan(*symbol.value) || (moment == Moment::start && std::isinf(*symbol.value)))
      return literal(*symbol.value);
  }
  if (moment == Moment::now) return {kept_name(symbol)};
  if (is_not_finite(symbol)) return initial_value(symbol);
  if (symbol.role == Symbol::Role::constant) return {symbol.name};
  const auto [entry, is_new] = initial_names_.try_emplace(&symbol);
  if (is_new) initial_.emplace_back(&symbol, entry->second = names_.fresh(kept_name(symbol) + "_initial"));
  return {entry->second};
}

Text Quantities::meaning(const Symbol& symbol, Moment moment) {
  Text value = kept(symbol, moment);
  if (!symbol.means_concentration || is_kept_as_concentration(symbol)) return value;
  return moment == Moment::now ? Text{symbol.concentration} : value / kept(*symbol.compartment, moment);
}

Text Quantities::assigned_value(const Symbol& symbol, const Text& value, const Text& size) const {
  return symbol.means_concentration && !is_kept_as_concentration(symbol) ? value * size : value;
}

Text Quantities::initial_value(const Symbol& symbol) {
  if (symbol.role == Symbol::Role::assigned) return print(symbol.rule, Moment::start);
  if (symbol.role == Symbol::Role::algebraic) return solved_at_start(symbol);
  if (!symbol.initial && !symbol.value) document_.refuse(*symbol.element, "it has no initial value");
  Text value = symbol.initial ? print(symbol.initial, Moment::start) : literal(*symbol.value);
  const bool is_concentration = symbol.initial ? symbol.means_concentration : symbol.value_is_concentration;
  if (is_concentration == is_kept_as_concentration(symbol) || value.text == "0") return value;
  const Text size = kept(*symbol.compartment, Moment::start);
  return is_concentration ? value * size : value / size;
}

// Parameters cannot read an implicit value, so this needs its rule to be linear and its alone.
Text Quantities::solved_at_start(const Symbol& symbol) {
  const Math& rule = symbol.rule;
  const std::string& id = symbol.element->getId();
  const std::set<std::string> ids = ids_in(rule.node);
  const bool is_alone = std::none_of(ids.begin(), ids.end(), [&](const std::string& other) {
    return other != id && follows_a_formula(symbols_.find(other, *rule.owner));
  });
  if (!is_alone || !ids.contains(id) || !is_affine(*rule.node, id))
    document_.refuse(*symbol.element,
                     "an initial value needs it, but its algebraic rule is nonlinear or reads other rules, "
                     "which is not supported");
  const auto residual = [&](double trial) {
    const Meanings meanings{
        [&](const std::string& own) {
          return own == id ? literal(trial) : meaning(symbols_.find(own, *rule.owner), Moment::start);
        },
        [&](const std::string& own) {
          return rate_of_meaning(symbols_.find(own, *rule.owner), Moment::start, *rule.owner);
        },
        {"0"}};
    return printer_.print(*rule.node, meanings, *rule.owner);
  };
  return residual(0) / (residual(0) - residual(1));
}

Text Quantities::stoichiometry(const Participation& part, Moment moment) {
  const SpeciesReference& reference = *part.reference;
  if (symbols_.has(reference)) return kept(symbols_.of(reference), moment);
  if (reference.isSetStoichiometryMath() && reference.getStoichiometryMath()->isSetMath())
    return print({reference.getStoichiometryMath()->getMath(), part.reaction}, moment);
  if (std::isnan(reference.getStoichiometry()))
    document_.refuse(*part.reaction, model::in_quotes(reference.getSpecies()) + " has no stoichiometry");
  return literal(reference.getStoichiometry()) / literal(reference.getDenominator());
}

Text Quantities::rate(const Symbol& symbol, Moment moment) {
  if (symbol.rule) {
    Text given = print(symbol.rule, moment);
    if (!symbol.means_concentration || is_kept_as_concentration(symbol)) return given;
    const Text growth = rate(*symbol.compartment, moment);
    return given * kept(*symbol.compartment, moment) +
           (growth.text == "0" ? growth : meaning(symbol, moment) * growth);
  }
  Text sum = literal(0);
  for (const Participation& part : symbol.reactions) {
    const Text term = stoichiometry(part, moment) * kept(symbols_.of(*part.reaction), moment);
    sum = part.is_product ? sum + term : sum - term;
  }
  if (symbol.reactions.empty()) return sum;
  const std::string& own = static_cast<const Species&>(*symbol.element).getConversionFactor();
  const std::string& factor = own.empty() ? document_.model().getConversionFactor() : own;
  return factor.empty() ? sum : kept(symbols_.find(factor, *symbol.element), moment) * sum;
}

Text Quantities::rate_of_meaning(const Symbol& symbol, Moment moment, const SBase& user) {
  if (follows_a_formula(symbol))
    document_.refuse(
        user, "rateOf() of " + model::in_quotes(symbol.name) + ", which a rule gives, is not supported");
  if (symbol.rule) return print(symbol.rule, moment);
  Text change = rate(symbol, moment);
  if (!symbol.means_concentration) return change;
  const Text growth = rate_of_meaning(*symbol.compartment, moment, user);
  return (change - (growth.text == "0" ? growth : meaning(symbol, moment) * growth)) /
         kept(*symbol.compartment, moment);
}

bool Quantities::is_not_finite(const Symbol& symbol) {
  const auto [entry, is_new] = not_finite_.try_emplace(&symbol, false);
  if (!is_new) return entry->second;
  const Math& math = symbol.role == Symbol::Role::assigned ? symbol.rule : symbol.initial;
  if (!math) return entry->second = symbol.value && !std::isfinite(*symbol.value);
  return entry->second = contains(math.node, [&](const ASTNode& node) {
           if (node.getType() == AST_DIVIDE && node.getNumChildren() == 2 && node.getChild(1)->isNumber())
             return node.getChild(1)->getValue() == 0;
           return node.getType() == AST_NAME
                      ? is_not_finite(symbols_.find(node.getName(), *math.owner, math.reaction))
                      : node.isReal() && !std::isfinite(node.getReal());
         });
}

bool Quantities::is_constant(const Math& math) const {
  const auto changes = [](const Symbol& symbol) { return symbol.role != Symbol::Role::constant; };
  return !contains(math.node, [&](const ASTNode& node) {
    if (node.getType() != AST_NAME) return node.getType() == AST_NAME_TIME || node.getType() == AST_FUNCTION;
    const Symbol& symbol = symbols_.find(node.getName(), *math.owner);
    return changes(symbol) || (symbol.means_concentration && changes(*symbol.compartment));
  });
}

}  // namespace saltus::import::sbml
