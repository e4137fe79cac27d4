// A SpaceEx system with its networks unfolded, and the stages that make a saltus model of it. Formulas hold
// the names that the saltus model will use. Each stage throws InputError.
#pragma once

#include <deque>
#include <set>

#include "import/names.hpp"
#include "import/spaceex/configuration.hpp"
#include "import/spaceex/formula.hpp"
#include "import/yaml_writer.hpp"

namespace saltus::import {

struct Variable {
  enum class Role { unused, parameter, state, definition };
  std::string name, path;  // in saltus, and in SpaceEx from the system down
  model::Place place;
  bool is_constant = false;
  Role role = Role::unused;
  bool changes = false;  // by a flow or an assignment
  std::string user;      // a component that uses it
  Formula definition;    // of a definition, or of a parameter in terms of others
  std::optional<double> value;
  Notes notes;
};

struct Equation {
  std::string variable;
  Formula value;  // as read, it may hold intervals, written [low, high]
};

// New values. Null where the value depends on which transition another component takes.
using Effects = std::map<std::string, const Formula*>;

struct Location {
  std::string name;
  model::Place place;
  std::vector<Formula> invariant;
  std::vector<Equation> flow;
  bool is_urgent = false;
  Notes notes;
};

struct Transition {
  size_t source = 0, target = 0;
  model::Place place;
  std::string label;
  std::vector<Formula> guard;
  std::vector<Equation> assignments;
  bool is_urgent = false;  // `asap`
  std::optional<double> priority;
  std::string name;      // in the results, if its label is not SpaceEx's
  bool waits = false;    // its guard keeps it out of a loop, and needs no more
  bool follows = false;  // another component's guard decides when
  Notes notes;
};

// One binding of a component that has locations.
struct Instance {
  std::string name, path;
  std::vector<Location> locations;
  std::vector<Transition> transitions;
  std::set<std::string> labels;  // those that it declares; in the end, those of them that it never allows
  std::optional<size_t> start;
  std::string location_variable;  // the state that numbers its location, if a definition needs one
  Notes notes;
};

// Bounds the text that bindings and substitutions can multiply a small file into.
class Budget {
 public:
  void spend(size_t bytes, const model::Place& place);
  void spend(const Formula& formula, const model::Place& place);

 private:
  size_t spent_ = 0;
};

struct Network {
  std::string name, origin;
  std::deque<Variable> variables;
  std::map<std::string, size_t, std::less<>> index;  // by name
  std::vector<Instance> instances;
  std::vector<Formula> input_ranges;  // they bind the start as `initially` does
  Names names{{"t", "j", "mode"}}, labels;
  double horizon = 0;
  std::vector<std::string> warnings;
  Notes notes, horizon_notes;
  Budget budget;

  Variable& operator[](std::string_view variable) { return variables[index.find(variable)->second]; }
  Variable& add(const std::string& path, const model::Place& place);
  // The variables that a formula reads, also through definitions.
  std::set<std::string> read_by(const Formula& formula);
  // The formula that holds before a jump if this one holds after it; none if it needs a null effect.
  std::optional<Formula> before(const Formula& formula, const Effects& effects, const model::Place& place);
};

// Throws if definitions have been expanded to a depth that only a circle of them reaches.
void refuse_circular_definition(size_t depth, const model::Place& place);

Network read_network(const std::shared_ptr<const model::Source>& xml, const Configuration& configuration);
// Gives each variable its role, and each state's flow to one instance.
void settle_variables(Network& network, const Configuration& configuration);
// Two steps of that. The first takes the midpoints of intervals in flows and assignments. The second gives a
// value to each variable that only invariants speak of.
void choose_rates_and_resets(Network& network);
void choose_outputs_and_inputs(Network& network, const Configuration& configuration);
// Picks one initial state from the initial set, and the horizon.
void choose_start(Network& network, const Configuration& configuration);
// Makes each guard say exactly when its transition is taken.
void choose_jumps(Network& network);
std::string write_model(const Network& network);

}  // namespace saltus::import
