// What the model gives the unit's variables: constants, and tables for its inputs.
#pragma once

#include <saltus/plugin.h>

#include <span>

#include "fmu/description.hpp"

namespace saltus::fmu {

struct Constant {
  const Variable* variable;
  std::vector<double> numbers;
  std::vector<std::string> texts;  // in their place, for a string
};

// An input over time. It is flat beyond its ends, and two rows with one time make a step.
struct Table {
  const Variable* variable;
  std::vector<double> times, values;  // for each time, a value for each element
  bool holds = false;                 // each row until the next, in place of a line between them

  // Writes the value at t of the piece that is in force just after the time `since`.
  void evaluate(double since, double t, double* out) const;
  // Whether the value changes in a step at that time.
  bool steps_at(double t) const;
};

struct GivenValues {
  std::vector<Constant> constants;
  std::vector<Table> tables;
};

// Reads `values`, and applies its structural parameters to the description. Throws Reported.
GivenValues read_values(saltus_host* host, const saltus_node* values, Description& description);

// The variable that a scalar names. Throws Reported.
const Variable& variable_named(saltus_host* host, const Description& description, const std::string& name,
                               const saltus_node& place);

}  // namespace saltus::fmu
