// A SpaceEx system with its networks unfolded, and the stages that make a saltus model of it. Formulas hold
// the names that the saltus model will use. Each stage throws InputError.
#pragma once

#include <set>

#include "import/configuration.hpp"
#include "import/formula.hpp"

namespace saltus::import {

// What was chosen or changed. Each note becomes a comment.
using Notes = std::vector<std::string>;

struct Variable {
  enum class Role { unused, parameter, state, definition };
  std::string name, path;  // in saltus, and in SpaceEx from the system down
  model::Place place;
  bool is_constant = false;
  Role role = Role::unused;
  bool changes = false;  // by a flow or an assignment
  std::string user;      // a component that uses it
  Formula definition;
  std::optional<double> value;
  Notes notes;
};

struct Equation {
  std::string variable;
  Formula value;
};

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
  std::vector<Variable> variables;
  std::map<std::string, size_t, std::less<>> index;  // by name
  std::vector<Instance> instances;
  double horizon = 0;
  Notes notes, horizon_notes;
  Budget budget;

  Variable& operator[](std::string_view variable) { return variables[index.find(variable)->second]; }
};

Network read_network(const std::shared_ptr<const model::Source>& xml, const Configuration& configuration);
// Gives each variable its role, and each state's flow to one instance.
void settle_variables(Network& network);
// Picks one initial state from the initial set, and the horizon.
void choose_start(Network& network, const Configuration& configuration);
// Makes each guard say exactly when its transition is taken.
void choose_jumps(Network& network);
std::string write_model(const Network& network);

}  // namespace saltus::import
