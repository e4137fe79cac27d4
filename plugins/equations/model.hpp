// A model's equations, with names resolved and components laid side by side.
#pragma once

#include <saltus/plugin.h>

#include <string>
#include <unordered_map>

#include "expressions/program.hpp"

namespace saltus::equations {

using namespace expressions;

struct State {
  std::string name;
  double initial = 0;
};

struct Automaton {
  std::string name;
  std::vector<const char*> modes;
  int32_t start = 0;
};

struct Transition {
  std::string name;
  Mode from;
  int32_t automaton = -1, to = -1;
  int32_t trigger = SALTUS_WHEN;
  bool follows = false;  // it has no trigger, and is only taken along with others of its label
  Id edge = zero;        // the comparison of an edge's expression with zero
  std::vector<double> times;
  Id condition = one;  // `when` and `if`
  std::vector<Assignment> resets;
  bool stops = false;
  int32_t label = 0;  // from 1
};

// For each component that uses a label, its jumps that carry it.
using Label = std::vector<std::vector<size_t>>;

struct Model {
  Graph graph;
  std::vector<State> states;
  std::vector<std::string> output_names;
  std::vector<Assignment> outputs, flows, flow_sets;
  std::vector<Automaton> automata;
  std::vector<Transition> jumps;
  std::vector<Label> labels;
  std::unordered_map<Id, std::string> branch_names;  // where each branch, root or power was first written

  std::vector<uint32_t> mode_counts() const {
    std::vector<uint32_t> counts(automata.size());
    for (size_t i = 0; i < counts.size(); ++i) counts[i] = automata[i].modes.size();
    return counts;
  }
};

}  // namespace saltus::equations
