// A model's equations, with names resolved, arrays split into elements and components laid side by side.
#pragma once

#include <saltus/plugin.h>

#include <optional>
#include <string>
#include <unordered_map>

#include "expressions/arrays.hpp"
#include "expressions/program.hpp"

namespace saltus::equations {

using namespace expressions;

// A mistake that shows only once the whole model is read, or in a run.
struct ModelError : std::runtime_error {
  ModelError(const saltus_node* place, const std::string& message)
      : std::runtime_error(message), place(place) {}
  const saltus_node* place;
};

// A state or an output. A matrix is a vector of its rows, one after another.
struct Variable {
  std::string name;
  size_t size = 1;
  bool is_vector = false;
};

struct Automaton {
  std::string name;
  std::vector<const char*> modes;
  int32_t start = 0;
};

// Of the jumps that are due together, those of an earlier role come first. All but `visible` are silent.
enum class Role : uint8_t {
  upkeep,   // keeps hidden states in step with the others
  timer,    // the delay of an occurrence has passed
  release,  // the condition of a `becomes` is false again
  trigger,  // makes an occurrence
  visible,
  lapse,  // drops the occurrences that a label's other users have refused
  record  // no jump: its condition is a deferred jump's `if`, and its resets give the slots of Deferral
};

struct Transition {
  std::string name;
  Role role = Role::visible;
  Mode from;
  int32_t automaton = -1, to = -1;
  int32_t trigger = SALTUS_WHEN;
  bool follows = false;  // it has no trigger, and is only taken along with others of its label
  Id edge = zero;        // the comparison of an edge's expression with zero
  std::vector<double> times;
  Id condition = one;  // `when` and `if`
  std::vector<Assignment> resets;
  bool stops = false;
  int32_t label = 0;               // from 1
  std::optional<size_t> deferral;  // the one that it belongs to
};

// `every` with `from` or `until`.
struct Clock {
  double period = 1;
  std::optional<double> from, until;
};

// A jump whose trigger only makes an occurrence: a time, and the values sampled for the reset. The jump
// itself is due once for each occurrence whose time has come.
struct Deferral {
  enum Slot : uint32_t { delay, priority, first_sample };
  size_t jump = 0, record = 0;
  uint32_t first_external = 0, sample_count = 0;  // where the reset reads the samples
  bool has_priority = false, is_persistent = true;
  std::optional<Clock> clock;
  const saltus_node* place = nullptr;  // of the delay
};

// One element of an `implicit` value.
struct Unknown {
  std::string name;
  const saltus_node* place = nullptr;  // of its equation
  Id value = zero, equation = zero;    // the value is an external
  uint32_t estimate = 0;               // the hidden state from which Newton's method starts
};

// A use of f, gradient or hessian.
struct ObjectiveCall {
  enum class Kind { value, gradient, hessian };
  Kind kind = Kind::value;
  std::vector<Id> arguments;  // x, and then v
  uint32_t first_external = 0;
  bool is_in_jump = false;  // then its branches are no guards
};

// A use of unit(v). Its elements are externals until `expand_unit_vectors` replaces them.
struct UnitVector {
  Expression v;
  uint32_t first_external = 0;
  std::string name;
};

// For each component that uses a label, its jumps that carry it.
using Label = std::vector<std::vector<size_t>>;

struct Model {
  Graph graph;
  std::vector<Variable> states, output_variables;
  std::vector<double> initial;         // of each element of the states, and then of the hidden states
  std::vector<double> initial_slopes;  // of the former, in the value that is varied
  std::vector<Assignment> outputs, flows, flow_sets;
  std::vector<Automaton> automata;
  std::vector<Transition> jumps;
  std::vector<Label> labels;
  std::unordered_map<Id, std::string> branch_names;  // where each branch, root or power was first written

  // These set hidden states: the first at the start, and the second then and after each visible jump. Both
  // read the new state, and keep their own branches.
  std::vector<Assignment> starts, updates;
  std::vector<Deferral> deferrals;
  uint32_t occurrence_count =
      0;  // the hidden state that counts changes to the occurrences, if there are deferrals

  std::vector<Unknown> unknowns;
  std::vector<ObjectiveCall> calls;
  std::vector<UnitVector> unit_vectors;
  uint32_t external_count = 0;
  uint64_t seed = 0, stream_count = 0;

  size_t visible_size() const;
  std::vector<uint32_t> mode_counts() const;
  // "v" or "x[3]".
  std::string state_name(size_t element) const;
  std::vector<Id> equations() const;
  Id in_mode(Mode mode);
  // The derivatives along the flow of the current modes, with the externals held still.
  std::vector<Id> rates_of(std::span<const Id> roots);
  // Gives `copy`, which has the name of `branch` if it has none yet.
  Id inherit_name(Id branch, Id copy);
  // Only once all visible states are laid out.
  uint32_t add_hidden_state(double initial_value);
  Expression add_externals(Shape shape);
  // The second operand of Op::draw, for a sequence that is independent of all others.
  Id add_stream();
  Id exponential_draw(Id number);
  Transition& add_silent_jump(Role role, std::string name, Mode from, Id condition);

  // Visits each expression that is read during a flow, and whose branches therefore become guards.
  void for_each_watched(const std::function<void(Id&, Mode)>& visit);
};

}  // namespace saltus::equations
