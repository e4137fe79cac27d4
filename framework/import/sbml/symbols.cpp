#include "import/sbml/symbols.hpp"

#include <algorithm>

#include "import/sbml/mathml.hpp"
#include "model/text.hpp"

namespace saltus::import::sbml {
namespace {

using Role = Symbol::Role;

std::optional<double> value_if(bool is_set, double value) {
  return is_set ? std::optional(value) : std::nullopt;
}

// Gives each algebraic rule an unknown of its own, by augmenting paths.
struct Matching {
  std::vector<std::vector<Symbol*>> candidates;  // for each rule
  std::map<Symbol*, size_t> rule_of;

  bool match(size_t rule, std::set<Symbol*>& seen) {
    for (Symbol* unknown : candidates[rule])
      if (rule_of.emplace(unknown, rule).second) return true;
    for (Symbol* unknown : candidates[rule]) {
      if (seen.insert(unknown).second && match(rule_of[unknown], seen)) {
        rule_of[unknown] = rule;
        return true;
      }
    }
    return false;
  }
};

}  // namespace

Symbols::Symbols(Document& document, Names& names) : document_(document) {
  declare();
  read_rules();
  match_algebraic_rules();
  place_species();
  give_names(names);
}

const Symbol& Symbols::find(const std::string& id, const SBase& user, const Reaction* reaction) const {
  auto known = by_id_.find({reaction, id});
  if (known == by_id_.end()) known = by_id_.find({nullptr, id});
  if (known == by_id_.end()) document_.refuse(user, model::in_quotes(id) + " is not an id that has a value");
  return *known->second;
}

Symbol& Symbols::target(const std::string& id, const SBase& user) {
  return *by_element_[find(id, user).element];
}

Symbol& Symbols::add(const SBase& element, std::optional<double> value, bool may_change) {
  // Level 1 cannot say what is constant.
  Symbol& symbol =
      all_.emplace_back(Symbol{&element, element.getId(), value, may_change || element.getLevel() == 1});
  if (element.getLevel() > 1 && element.isSetName() && element.getName() != element.getId())
    symbol.notes.push_back(element.getName());
  by_element_[&element] = &symbol;
  by_id_.emplace(std::pair(nullptr, element.getId()), &symbol);
  return symbol;
}

void Symbols::declare() {
  const Model& model = document_.model();
  for (const Compartment* own : items<Compartment>(model.getListOfCompartments()))
    add(*own, value_if(own->isSetSize() || model.getLevel() == 1, own->getSize()), !own->getConstant());
  for (const Species* own : items<Species>(model.getListOfSpecies())) {
    const bool is_concentration = own->isSetInitialConcentration();
    add(*own,
        is_concentration ? own->getInitialConcentration()
                         : value_if(own->isSetInitialAmount(), own->getInitialAmount()),
        !own->getConstant())
        .value_is_concentration = is_concentration;
  }
  for (const Parameter* own : items<Parameter>(model.getListOfParameters()))
    add(*own, value_if(own->isSetValue(), own->getValue()), !own->getConstant());
  for (const Reaction* own : items<Reaction>(model.getListOfReactions())) declare(*own);
}

void Symbols::declare(const Reaction& reaction) {
  if (reaction.isSetFast() && reaction.getFast())
    document_.refuse(reaction, "fast reactions are not supported");
  const KineticLaw* law = reaction.getKineticLaw();
  Symbol& rate = add(reaction, 0, false);
  if (law != nullptr && law->isSetMath()) {
    rate.role = Role::assigned;
    rate.rule = {law->getMath(), &reaction, &reaction};
    for (unsigned i = 0; i < law->getNumParameters(); ++i) {
      const Parameter& own = *law->getParameter(i);
      by_id_[{&reaction, own.getId()}] = &all_.emplace_back(Symbol{
          &own, reaction.getId() + "_" + own.getId(), value_if(own.isSetValue(), own.getValue()), false});
    }
  } else {
    rate.notes.emplace_back("It has no kinetic law, so its rate is taken as 0.");
    document_.warn(reaction, "it has no kinetic law, so its rate is taken as 0");
  }
  for (const ListOf* side : {reaction.getListOfReactants(), reaction.getListOfProducts()}) {
    for (const SpeciesReference* own : items<SpeciesReference>(side)) {
      Symbol& species = target(own->getSpecies(), reaction);
      const auto* declared = dynamic_cast<const Species*>(species.element);
      if (declared != nullptr && !declared->getBoundaryCondition() && species.may_change) {
        species.role = Role::state;
        species.reactions.push_back({&reaction, own, side == reaction.getListOfProducts()});
      }
      if (!own->isSetId()) continue;
      Symbol& stoichiometry =
          add(*own, value_if(own->getLevel() < 3 || own->isSetStoichiometry(), own->getStoichiometry()),
              own->getLevel() > 2 && !own->getConstant());
      if (own->isSetStoichiometryMath() && own->getStoichiometryMath()->isSetMath()) {
        stoichiometry.role = Role::assigned;
        stoichiometry.rule = {own->getStoichiometryMath()->getMath(), &reaction};
      }
    }
  }
}

// An element with no formula has no effect.
void Symbols::read_rules() {
  const Model& model = document_.model();
  for (const InitialAssignment* own : items<InitialAssignment>(model.getListOfInitialAssignments()))
    target(own->getSymbol(), *own).initial = {own->getMath(), own};
  for (const Event* event : items<Event>(model.getListOfEvents()))
    for (const EventAssignment* own : items<EventAssignment>(event->getListOfEventAssignments()))
      if (own->isSetMath()) target(own->getVariable(), *own).role = Role::state;
  for (const Rule* own : items<Rule>(model.getListOfRules())) {
    if (own->isAlgebraic() || !own->isSetMath()) continue;
    Symbol& symbol = target(own->getVariable(), *own);
    symbol.role = own->isRate() ? Role::state : Role::assigned;
    symbol.rule = {own->getMath(), own};
  }
}

void Symbols::match_algebraic_rules() {
  std::vector<const Rule*> rules = items<Rule>(document_.model().getListOfRules());
  std::erase_if(rules, [](const Rule* own) { return !own->isAlgebraic() || !own->isSetMath(); });
  Matching matching;
  for (const Rule* rule : rules) {
    std::vector<Symbol*>& candidates = matching.candidates.emplace_back();
    std::set<const Symbol*> seen;
    for (std::deque<Math> pending{{rule->getMath(), rule}}; !pending.empty(); pending.pop_front()) {
      const Math math = pending.front();
      for (const std::string& id : ids_in(math.node)) {
        const Symbol& symbol = find(id, *math.owner, math.reaction);
        if (!seen.insert(&symbol).second) continue;
        if (symbol.role == Role::assigned) pending.push_back(symbol.rule);
        if (symbol.role == Role::constant && symbol.may_change)
          candidates.push_back(by_element_[symbol.element]);
      }
    }
    std::stable_partition(candidates.begin(), candidates.end(),
                          [](const Symbol* own) { return !own->value && !own->initial; });
    if (std::set<Symbol*> tried; !matching.match(matching.candidates.size() - 1, tried))
      document_.refuse(*rule, "every variable in it is constant or determined by something else");
  }
  for (const auto& [unknown, rule] : matching.rule_of) {
    unknown->role = Role::algebraic;
    unknown->rule = {rules[rule]->getMath(), rules[rule]};
  }
}

void Symbols::place_species() {
  for (const Species* species : items<Species>(document_.model().getListOfSpecies())) {
    Symbol &symbol = *by_element_[species], &compartment = target(species->getCompartment(), *species);
    const auto* declared = dynamic_cast<const Compartment*>(compartment.element);
    const bool is_point = declared == nullptr || declared->getSpatialDimensionsAsDouble() == 0;
    symbol.means_concentration = !is_point && !species->getHasOnlySubstanceUnits();
    if (!compartment.value && !compartment.initial &&
        (compartment.role == Role::constant || !compartment.rule)) {
      if (!symbol.means_concentration && !symbol.value_is_concentration) continue;
      compartment.value = 1;
      compartment.notes.emplace_back("It has no size, so 1 is taken.");
      document_.warn(*compartment.element, "it has no size, so 1 is taken");
    }
    symbol.compartment = &compartment;
  }
}

// The model's own ids choose first.
void Symbols::give_names(Names& names) {
  std::vector<Symbol*> order;
  for (Symbol& symbol : all_) order.push_back(&symbol);
  const auto rank = [&](const Symbol* own) {
    return !has(*own->element) ? 2 : names.is_free(own->name) ? 0 : 1;
  };
  std::stable_sort(order.begin(), order.end(),
                   [&](const Symbol* a, const Symbol* b) { return rank(a) < rank(b); });
  for (Symbol* symbol : order) {
    const std::string id = symbol->name;
    symbol->name = names.fresh(id);
    if (symbol->name != id)
      symbol->notes.push_back("Renamed from " + id + ", which is taken or has a meaning in saltus.");
    if (symbol->compartment != nullptr) symbol->concentration = id + "_concentration";
  }
  for (Symbol& symbol : all_)
    if (symbol.compartment != nullptr) symbol.concentration = names.fresh(symbol.concentration);
}

}  // namespace saltus::import::sbml
