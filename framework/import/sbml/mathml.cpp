#include "import/sbml/mathml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "model/text.hpp"

namespace saltus::import::sbml {
namespace {

constexpr size_t deepest_formula = 2000;  // libSBML nests a sum once for each term
constexpr size_t most_nodes = 4'000'000;  // bounds what functions and rates can multiply a small file into

// A function of one argument that saltus has, perhaps of the reciprocal or as a reciprocal.
struct Elementary {
  const char* name;
  enum { plain, reciprocal, of_reciprocal } form = plain;
};
const std::map<ASTNodeType_t, Elementary> elementary{
    {AST_FUNCTION_ABS, {"abs"}},
    {AST_FUNCTION_CEILING, {"ceil"}},
    {AST_FUNCTION_FLOOR, {"floor"}},
    {AST_FUNCTION_EXP, {"exp"}},
    {AST_FUNCTION_LN, {"log"}},
    {AST_FUNCTION_FACTORIAL, {"factorial"}},
    {AST_FUNCTION_SIN, {"sin"}},
    {AST_FUNCTION_COS, {"cos"}},
    {AST_FUNCTION_TAN, {"tan"}},
    {AST_FUNCTION_SINH, {"sinh"}},
    {AST_FUNCTION_COSH, {"cosh"}},
    {AST_FUNCTION_TANH, {"tanh"}},
    {AST_FUNCTION_ARCSIN, {"asin"}},
    {AST_FUNCTION_ARCCOS, {"acos"}},
    {AST_FUNCTION_ARCTAN, {"atan"}},
    {AST_FUNCTION_ARCSINH, {"asinh"}},
    {AST_FUNCTION_ARCCOSH, {"acosh"}},
    {AST_FUNCTION_ARCTANH, {"atanh"}},
    {AST_FUNCTION_CSC, {"sin", Elementary::reciprocal}},
    {AST_FUNCTION_SEC, {"cos", Elementary::reciprocal}},
    {AST_FUNCTION_COT, {"tan", Elementary::reciprocal}},
    {AST_FUNCTION_CSCH, {"sinh", Elementary::reciprocal}},
    {AST_FUNCTION_SECH, {"cosh", Elementary::reciprocal}},
    {AST_FUNCTION_COTH, {"tanh", Elementary::reciprocal}},
    {AST_FUNCTION_ARCCSC, {"asin", Elementary::of_reciprocal}},
    {AST_FUNCTION_ARCSEC, {"acos", Elementary::of_reciprocal}},
    {AST_FUNCTION_ARCCOT, {"atan", Elementary::of_reciprocal}},
    {AST_FUNCTION_ARCCSCH, {"asinh", Elementary::of_reciprocal}},
    {AST_FUNCTION_ARCSECH, {"acosh", Elementary::of_reciprocal}},
    {AST_FUNCTION_ARCCOTH, {"atanh", Elementary::of_reciprocal}}};

const std::map<ASTNodeType_t, const char*> relations{
    {AST_RELATIONAL_EQ, " == "},  {AST_RELATIONAL_NEQ, " != "}, {AST_RELATIONAL_LT, " < "},
    {AST_RELATIONAL_LEQ, " <= "}, {AST_RELATIONAL_GT, " > "},   {AST_RELATIONAL_GEQ, " >= "}};

// A model's function of the same name would hide the one that its formulas need.
bool is_printed_function(const std::string& name) {
  static const std::set<std::string> others{"sqrt", "log10", "min", "max", "sign", "atan2"};
  return others.contains(name) || std::any_of(elementary.begin(), elementary.end(),
                                              [&](const auto& entry) { return name == entry.second.name; });
}

std::string name_of(const ASTNode& node) { return node.getName() != nullptr ? node.getName() : ""; }

std::optional<Text> constant(const ASTNode& node) {
  switch (node.getType()) {
    case AST_INTEGER: return literal(static_cast<double>(node.getInteger()));
    case AST_REAL:
    case AST_NAME_AVOGADRO: return literal(node.getReal());
    case AST_REAL_E:  // libSBML would multiply by a power of ten, and round twice
      return literal(model::parse_number(fmt::format("{}e{}", node.getMantissa(), node.getExponent()))
                         .value_or(node.getReal()));
    case AST_RATIONAL:
      return literal(static_cast<double>(node.getNumerator())) /
             literal(static_cast<double>(node.getDenominator()));
    case AST_CONSTANT_E: return Text{"exp(1)"};
    case AST_CONSTANT_PI: return Text{"pi"};
    case AST_CONSTANT_TRUE: return truth(true);
    case AST_CONSTANT_FALSE: return truth(false);
    default: return {};
  }
}

// value, condition, value, condition, ..., and perhaps a last value.
Text piecewise(const std::vector<Text>& parts) {
  size_t i = parts.size() / 2 * 2;
  Text result = i < parts.size() ? parts[i] : Text{"nan"};
  for (; i > 0; i -= 2) {
    const bool is_condition = result.is_condition && parts[i - 2].is_condition;
    const Text test = as_condition(parts[i - 1]);
    result = is_condition ? infix({infix({test, parts[i - 2]}, " and ", Binding::conjunction),
                                   infix({!test, result}, " and ", Binding::conjunction)},
                                  " or ", Binding::disjunction)
                          : call("if", {test, parts[i - 2], result});
  }
  return result;
}

Text comparison(ASTNodeType_t type, const std::vector<Text>& operands) {
  if (operands.size() < 2) return truth(true);
  // In saltus such a comparison is undefined.
  if (std::any_of(operands.begin(), operands.end(), [](const Text& own) { return own.text == "nan"; }))
    return truth(type == AST_RELATIONAL_NEQ);
  return infix(operands, relations.at(type), Binding::comparison);
}

// A function is written out where it is called if a formula of plain numbers could not stand for it.
bool needs_its_arguments(const FunctionDefinition& function) {
  return contains(function.getBody(), [](const ASTNode& node) {
    if (node.getType() == AST_FUNCTION_RATE_OF || node.getType() == AST_NAME_TIME) return true;
    for (unsigned i = 0; i < node.getNumChildren(); ++i)
      if (node.getChild(i)->getType() == AST_NAME &&
          (node.isLogical() || (node.getType() == AST_FUNCTION_PIECEWISE && i % 2 == 1)))
        return true;
    return false;
  });
}

}  // namespace

bool contains(const ASTNode* math, const std::function<bool(const ASTNode&)>& test) {
  for (std::vector<const ASTNode*> pending{math}; !pending.empty();) {
    const ASTNode* node = pending.back();
    pending.pop_back();
    if (node == nullptr) continue;
    if (test(*node)) return true;
    for (unsigned i = 0; i < node->getNumChildren(); ++i) pending.push_back(node->getChild(i));
  }
  return false;
}

std::set<std::string> ids_in(const ASTNode* math) {
  std::set<std::string> ids;
  contains(math, [&](const ASTNode& node) {
    if (node.getType() == AST_NAME) ids.insert(name_of(node));
    return false;
  });
  return ids;
}

Text MathPrinter::print(const ASTNode& math, const Meanings& meanings, const SBase& owner) {
  return print(math, {meanings, owner});
}

Text MathPrinter::print(const ASTNode& node, const Scope& scope) {
  if (const std::optional<Text> value = constant(node)) return *value;
  if (++depth_ > deepest_formula)
    document_.refuse(scope.owner, "its formula is circular or nested too deeply");
  if (++nodes_ > most_nodes)
    document_.refuse(scope.owner, "the model's formulas are too large once written out");
  Text result;
  switch (node.getType()) {
    case AST_NAME: result = scope.meanings.value(name_of(node)); break;
    case AST_NAME_TIME: result = scope.meanings.time; break;
    case AST_FUNCTION: result = apply(node, scope); break;
    case AST_FUNCTION_RATE_OF: result = rate_of(node, scope); break;
    case AST_FUNCTION_DELAY: document_.refuse(scope.owner, "delay() in an expression is not supported");
    default:
      std::vector<Text> operands;
      operands.reserve(node.getNumChildren());
      for (unsigned i = 0; i < node.getNumChildren(); ++i)
        operands.push_back(print(*node.getChild(i), scope));
      result = operation(node, std::move(operands), scope);
  }
  --depth_;
  return result;
}

Text MathPrinter::operation(const ASTNode& node, std::vector<Text> operands, const Scope& scope) {
  const ASTNodeType_t type = node.getType();
  const size_t count = operands.size();
  if (relations.contains(type)) return comparison(type, operands);
  if (const auto known = elementary.find(type); known != elementary.end() && count == 1) {
    const auto [name, form] = known->second;
    const Text value =
        call(name, {form == Elementary::of_reciprocal ? literal(1) / operands[0] : operands[0]});
    return form == Elementary::reciprocal ? literal(1) / value : value;
  }
  if (node.isLogical() || type == AST_LOGICAL_IMPLIES)
    for (Text& operand : operands) operand = as_condition(operand);
  switch (type) {
    case AST_PLUS: return count == 0 ? literal(0) : infix(operands, " + ", Binding::sum);
    case AST_TIMES: return count == 0 ? literal(1) : infix(operands, "*", Binding::product);
    case AST_LOGICAL_AND: return count == 0 ? truth(true) : infix(operands, " and ", Binding::conjunction);
    case AST_LOGICAL_OR: return count == 0 ? truth(false) : infix(operands, " or ", Binding::disjunction);
    case AST_FUNCTION_PIECEWISE: return piecewise(operands);
    case AST_LOGICAL_XOR: {
      Text parity = count == 0 ? truth(false) : operands[0];
      for (size_t i = 1; i < count; ++i) {
        parity = standard("xor", "a and not b or b and not a", {parity, operands[i]});
        parity.is_condition = true;
      }
      return parity;
    }
    case AST_FUNCTION_MIN:
    case AST_FUNCTION_MAX:
      if (count == 0) break;
      return count == 1 ? operands[0] : call(type == AST_FUNCTION_MIN ? "min" : "max", operands);
    default: break;
  }
  if (count == 1) {
    if (type == AST_MINUS) return -operands[0];
    if (type == AST_LOGICAL_NOT) return !operands[0];
    if (type == AST_FUNCTION_ROOT) return call("sqrt", operands);
    if (type == AST_FUNCTION_LOG) return call("log10", operands);
  } else if (count == 2) {
    const Text &a = operands[0], &b = operands[1];
    switch (type) {
      case AST_MINUS: return a - b;
      case AST_DIVIDE: return a / b;
      case AST_POWER:
      case AST_FUNCTION_POWER: return power(a, b);
      case AST_FUNCTION_ROOT: return a.text == "2" ? call("sqrt", {b}) : power(b, literal(1) / a);
      case AST_FUNCTION_LOG: return a.text == "10" ? call("log10", {b}) : call("log", {b}) / call("log", {a});
      case AST_FUNCTION_QUOTIENT: return standard("quotient", "if(a/b < 0, ceil(a/b), floor(a/b))", operands);
      case AST_FUNCTION_REM: return standard("rem", "a - b*if(a/b < 0, ceil(a/b), floor(a/b))", operands);
      case AST_LOGICAL_IMPLIES: return infix({!a, b}, " or ", Binding::disjunction);
      default: break;
    }
  }
  const std::string name = node.isOperator() ? std::string(1, node.getCharacter()) : name_of(node);
  document_.refuse(scope.owner,
                   fmt::format("{} with {} operands is not supported", model::in_quotes(name), count));
}

Text MathPrinter::rate_of(const ASTNode& node, const Scope& scope) const {
  if (node.getNumChildren() != 1 || node.getChild(0)->getType() != AST_NAME)
    document_.refuse(scope.owner, "rateOf() takes one id");
  return scope.meanings.rate(name_of(*node.getChild(0)));
}

Text MathPrinter::standard(const std::string& name, const std::string& body,
                           const std::vector<Text>& operands) {
  const auto [entry, is_new] = declared_.try_emplace("<" + name + ">");
  if (is_new) {
    entry->second.text = names_.fresh(name);
    functions_.emplace_back(entry->second.text + "(a, b)", body);
  }
  return call(entry->second.text, operands);
}

Text MathPrinter::apply(const ASTNode& node, const Scope& scope) {
  const std::string id = name_of(node);
  const FunctionDefinition* function = document_.model().getFunctionDefinition(id);
  if (function == nullptr || function->getBody() == nullptr)
    document_.refuse(scope.owner, "the function " + model::in_quotes(id) + " has no definition");
  if (function->getNumArguments() != node.getNumChildren())
    document_.refuse(scope.owner, fmt::format("'{}' takes {} arguments", id, function->getNumArguments()));
  if (needs_its_arguments(*function) || contains(function->getBody(), [&](const ASTNode& inner) {
        const FunctionDefinition* other = inner.getType() == AST_FUNCTION
                                              ? document_.model().getFunctionDefinition(name_of(inner))
                                              : nullptr;
        return other != nullptr && needs_its_arguments(*other);
      })) {
    const auto argument = [&](const std::string& name) -> const ASTNode& {
      for (unsigned i = 0; i < node.getNumChildren(); ++i)
        if (name_of(*function->getArgument(i)) == name) return *node.getChild(i);
      document_.refuse(*function, model::in_quotes(name) + " is not one of its arguments");
    };
    const Meanings inner{[&](const std::string& name) { return print(argument(name), scope); },
                         [&](const std::string& name) {
                           if (argument(name).getType() != AST_NAME)
                             document_.refuse(scope.owner, "rateOf() takes one id");
                           return scope.meanings.rate(name_of(argument(name)));
                         },
                         scope.meanings.time};
    return print(*function->getBody(), {inner, *function});
  }
  std::vector<Text> arguments;
  arguments.reserve(node.getNumChildren());
  for (unsigned i = 0; i < node.getNumChildren(); ++i) arguments.push_back(print(*node.getChild(i), scope));
  const Text& head = declared(*function);
  return {call(head.text, arguments).text, Binding::atom, head.is_condition};
}

const Text& MathPrinter::declared(const FunctionDefinition& function) {
  const std::string& id = function.getId();
  if (const auto known = declared_.find(id); known != declared_.end()) return known->second;
  Names own({"t", "j", "inf", "nan"});
  std::map<std::string, Text> names;
  std::vector<Text> arguments;
  for (unsigned i = 0; i < function.getNumArguments(); ++i) {
    const std::string name = name_of(*function.getArgument(i));
    arguments.push_back(names[name] = {own.fresh(name)});
  }
  const Meanings meanings{[&](const std::string& name) {
                            if (!names.contains(name))
                              document_.refuse(function,
                                               model::in_quotes(name) + " is not one of its arguments");
                            return names[name];
                          },
                          [&](const std::string& /*name*/) -> Text {
                            document_.refuse(function, "rateOf() is not supported this deep in functions");
                          },
                          {"t"}};
  const Text body = print(*function.getBody(), {meanings, function});
  const std::string name = names_.fresh(is_printed_function(id) ? id + "_" : id);
  functions_.emplace_back(call(name, arguments).text, body.text);
  return declared_[id] = {name, Binding::atom, body.is_condition};
}

}  // namespace saltus::import::sbml
