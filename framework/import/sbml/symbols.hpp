// The ids of an SBML model that have a value, and what determines each.
#pragma once

#include <deque>
#include <map>
#include <optional>

#include "import/names.hpp"
#include "import/sbml/document.hpp"
#include "import/yaml_writer.hpp"

namespace saltus::import::sbml {

// libSBML's lists as ranges: items<Species>(model.getListOfSpecies()).
template <class Element>
std::vector<const Element*> items(const ListOf* list) {
  std::vector<const Element*> all(list->size());
  for (unsigned i = 0; i < all.size(); ++i) all[i] = static_cast<const Element*>(list->get(i));
  return all;
}

// A formula, and the element that holds it.
struct Math {
  const ASTNode* node = nullptr;
  const SBase* owner = nullptr;
  const Reaction* reaction = nullptr;  // whose local parameters it sees
  explicit operator bool() const { return node != nullptr; }
};

// A reaction's use of a species.
struct Participation {
  const Reaction* reaction;
  const SpeciesReference* reference;
  bool is_product;
};

// A compartment, species, parameter, stoichiometry or reaction.
struct Symbol {
  enum class Role { constant, state, assigned, algebraic };

  const SBase* element = nullptr;
  std::string name;
  std::optional<double> value;
  bool may_change = true;
  Role role = Role::constant;
  Math initial;  // its initial assignment
  Math rule;     // its assignment rule or kinetic law, its rate rule, or its algebraic rule, by its role
  Notes notes;

  // Of a species. Its name is its amount.
  const Symbol* compartment = nullptr;  // null if that has no size
  std::string concentration;            // the name of that
  bool value_is_concentration = false;
  bool means_concentration = false;  // in formulas, and as the target of one
  std::vector<Participation> reactions;
};

class Symbols {
 public:
  // Throws InputError.
  Symbols(Document& document, Names& names);

  // A local parameter of the reaction hides an id of the model. Throws InputError, which names `user`.
  const Symbol& find(const std::string& id, const SBase& user, const Reaction* reaction = nullptr) const;
  const Symbol& of(const SBase& element) const { return *by_element_.at(&element); }
  bool has(const SBase& element) const { return by_element_.contains(&element); }
  const std::deque<Symbol>& all() const { return all_; }

 private:
  Symbol& add(const SBase& element, std::optional<double> value, bool may_change);
  Symbol& target(const std::string& id, const SBase& user);
  void declare();
  void declare(const Reaction& reaction);
  void read_rules();
  void place_species();
  void match_algebraic_rules();
  void give_names(Names& names);

  Document& document_;
  std::deque<Symbol> all_;
  std::map<std::pair<const Reaction*, std::string>, Symbol*> by_id_;
  std::map<const SBase*, Symbol*> by_element_;
};

}  // namespace saltus::import::sbml
