// The value, the rate and the initial value of each symbol, as expressions.
#pragma once

#include "import/sbml/mathml.hpp"
#include "import/sbml/symbols.hpp"

namespace saltus::import::sbml {

// An expression for the start reads parameters only.
enum class Moment { start, now };

// A symbol has one name that the model determines: its own, or for some species that of its concentration.
// The other name of a species is defined from that one.
bool is_kept_as_concentration(const Symbol& symbol);
const std::string& kept_name(const Symbol& symbol);

// Each function throws InputError for what cannot be said.
class Quantities {
 public:
  Quantities(const Document& document, const Symbols& symbols, Names& names)
      : document_(document), symbols_(symbols), names_(names), printer_(document, names) {}

  Text print(const Math& math, Moment moment);
  // These are of the kept name.
  Text initial_value(const Symbol& symbol);
  Text rate(const Symbol& symbol, Moment moment);
  Text assigned_value(const Symbol& symbol, const Text& value, const Text& size) const;

  // Whether its initial value is written with an infinity or a NaN, which no parameter or state can hold.
  bool is_not_finite(const Symbol& symbol);
  // Whether the formula has the same value throughout a run.
  bool is_constant(const Math& math) const;

  // The symbols that change and whose initial values are read, each with the parameter that holds that value.
  const std::vector<std::pair<const Symbol*, std::string>>& initial_parameters() const { return initial_; }
  const std::vector<std::pair<std::string, std::string>>& functions() const { return printer_.functions(); }

 private:
  Text kept(const Symbol& symbol, Moment moment);
  Text meaning(const Symbol& symbol, Moment moment);
  Text rate_of_meaning(const Symbol& symbol, Moment moment, const SBase& user);
  Text stoichiometry(const Participation& part, Moment moment);
  Text solved_at_start(const Symbol& symbol);

  const Document& document_;
  const Symbols& symbols_;
  Names& names_;
  MathPrinter printer_;
  std::vector<std::pair<const Symbol*, std::string>> initial_;
  std::map<const Symbol*, std::string> initial_names_;
  std::map<const Symbol*, bool> not_finite_;
};

}  // namespace saltus::import::sbml
