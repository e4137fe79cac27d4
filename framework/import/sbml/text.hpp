// Expressions of the model language, with no more brackets than they need.
#pragma once

#include <string>
#include <vector>

namespace saltus::import::sbml {

// From the loosest to the tightest.
enum class Binding { disjunction, conjunction, negation, comparison, sum, product, sign, power, atom };

struct Text {
  std::string text;
  Binding binding = Binding::atom;
  bool is_condition = false;

  // In brackets if it binds more loosely than `least`.
  std::string within(Binding least) const { return binding < least ? "(" + text + ")" : text; }
};

Text literal(double value);
Text truth(bool value);
// SBML lets a number stand for a condition.
Text as_condition(const Text& value);
Text call(const std::string& function, const std::vector<Text>& arguments);
// One or more operands with a sign such as " + " between them, to be read from the left.
Text infix(const std::vector<Text>& operands, const std::string& sign, Binding binding);

// These leave out a term of 0 and a factor of 1.
Text operator+(const Text& a, const Text& b);
Text operator-(const Text& a, const Text& b);
Text operator*(const Text& a, const Text& b);
Text operator/(const Text& a, const Text& b);
Text operator-(const Text& a);
Text operator!(const Text& a);
Text power(const Text& base, const Text& exponent);

}  // namespace saltus::import::sbml
