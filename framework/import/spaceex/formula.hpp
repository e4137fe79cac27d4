// SpaceEx's formulas, respelt as saltus expressions.
#pragma once

#include <functional>

#include "model/error.hpp"

namespace saltus::import {

struct Word {
  std::string text;
  bool is_name = false;  // of a variable
  bool spaced = false;   // a space goes before it
};
using Formula = std::vector<Word>;

// '&' and '&&' become 'and', '=' and ':=' become '==', and so on. Throws InputError, at `place`.
Formula read_formula(std::string_view text, const model::Place& place);

std::string text_of(const Formula& formula);
bool has(const Formula& formula, std::string_view word);

// The operands of its outermost 'and' or 'or', without their brackets. `true` is no operand of 'and'.
std::vector<Formula> operands(const Formula& formula, std::string_view connective);

// a <= x < b has three sides and two relations. A formula that holds 'or' or 'not' has one side.
struct Chain {
  std::vector<Formula> sides;
  std::vector<std::string> relations;
};
Chain chain_of(const Formula& formula);

// a <= x < b has the links a <= x and x < b. A formula that is no chain is its own only link.
std::vector<Formula> links(const Formula& formula);

// What a comparison says of one of its sides.
struct Bound {
  enum class Side { lower, upper, equal };
  Formula subject, limit;
  Side side;
};
// Two for each link, one for each of its sides.
std::vector<Bound> bounds_in(const Formula& formula);

// The limits of one subject.
struct Bounds {
  std::vector<Formula> lower, upper, equal;
  void add(const Bound& bound);
  // "[lower, upper]", if there is a limit on each side.
  std::optional<Formula> interval() const;
};

// The parts between its outermost commas.
std::vector<Formula> arguments(const Formula& formula);
// Conditions joined by 'and' or by 'or'.
Formula joined(const std::vector<Formula>& parts, const std::string& connective);
Formula negated(const Formula& condition);
// The pattern with the values in place of $0, $1 and so on.
Formula filled(std::string_view pattern, const std::vector<Formula>& values);

// The name, if the formula is nothing else.
const std::string* lone_name(const Formula& formula);

// Puts `value` at the end of `formula`, in brackets if it is more than one word.
void append_operand(Formula& formula, const Formula& value, bool spaced);

struct Evaluation {
  std::optional<double> value;  // if it depends only on known names
  bool is_condition = false;
};
using Values = std::function<std::optional<double>(std::string_view name)>;
// Throws InputError, at `place`, if saltus could not read the formula.
Evaluation evaluate(const Formula& formula, const model::Place& place, const Values& values = nullptr);

// Throws InputError, at `place`, if the formula calls a function that saltus does not have.
void check_functions(const Formula& formula, const model::Place& place);

}  // namespace saltus::import
