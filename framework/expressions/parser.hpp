// Text to graph.
#pragma once

#include "expressions/graph.hpp"
#include "expressions/tokens.hpp"

namespace saltus::expressions {

// A condition counts as 0 or 1 where a number is wanted, but a number is never a condition.
enum class Type : uint8_t { number, condition, unknown };

struct Expression {
  Id id = zero;
  Type type = Type::number;
};

// Gives names their meaning. The parser itself knows only `pi`, `true`, `false` and the functions.
class Scope {
 public:
  virtual ~Scope() = default;
  // For a name that it does not know, it throws SyntaxError, or notes the mistake and returns Type::unknown.
  virtual Expression lookup(std::string_view name, size_t offset) = 0;
  // Told the text of each branch, and of each function with a restricted domain.
  virtual void branch(Id /*node*/, std::string_view /*text*/) {}
};

inline constexpr int deepest_nesting = 200;

// Throws SyntaxError. Any bytes are safe to pass, and the time is linear in their number.
Expression parse(Graph& graph, std::string_view text, Scope& scope);

}  // namespace saltus::expressions
