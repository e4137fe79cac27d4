// MathML as expressions of the model language.
#pragma once

#include <functional>
#include <map>

#include "import/names.hpp"
#include "import/sbml/document.hpp"
#include "import/sbml/text.hpp"

namespace saltus::import::sbml {

// What the names in a formula stand for.
struct Meanings {
  std::function<Text(const std::string&id)> value, rate;
  Text time;
};

class MathPrinter {
 public:
  MathPrinter(const Document& document, Names& names) : document_(document), names_(names) {}

  // Throws InputError, which names `owner`, for what the model language cannot say.
  Text print(const ASTNode& math, const Meanings& meanings, const SBase& owner);

  // The functions that the printed formulas call: "f(a, b)" and its expression.
  const std::vector<std::pair<std::string, std::string>>& functions() const { return functions_; }

 private:
  struct Scope {
    const Meanings& meanings;
    const SBase& owner;
  };
  Text print(const ASTNode& node, const Scope& scope);
  Text operation(const ASTNode& node, std::vector<Text> operands, const Scope& scope);
  Text apply(const ASTNode& node, const Scope& scope);
  Text rate_of(const ASTNode& node, const Scope& scope) const;
  // Calls a function of a and b that MathML has and saltus lacks.
  Text standard(const std::string& name, const std::string& body, const std::vector<Text>& operands);
  const Text& declared(const FunctionDefinition& function);

  const Document& document_;
  Names& names_;
  std::map<std::string, Text> declared_;  // by id: a function's name, and the type of its result
  std::vector<std::pair<std::string, std::string>> functions_;
  size_t depth_ = 0, nodes_ = 0;
};

// The ids that a formula reads.
std::set<std::string> ids_in(const ASTNode* math);
// Whether it, or any part of it, passes the test.
bool contains(const ASTNode* math, const std::function<bool(const ASTNode&)>& test);

}  // namespace saltus::import::sbml
