// Text to graph.
#pragma once

#include "expressions/functions.hpp"
#include "expressions/tokens.hpp"

namespace saltus::expressions {

// Gives names their meaning. The parser itself knows only `pi`, `true`, `false` and the built-in functions.
// It adds the place to any BadOperands that is thrown here.
class Scope {
 public:
  virtual ~Scope() = default;
  // For a name that it does not know, it throws SyntaxError, or notes the mistake and returns Type::unknown.
  virtual Expression lookup(std::string_view name, size_t offset) = 0;
  // Told the text of each new branch, function with a restricted domain and search of a table.
  virtual void branch(Id /*node*/, std::string_view /*text*/) {}
  // For cell[i].x: the name that stands for cell[i].
  virtual std::string member(std::string_view family, const Expression& index);
  // A function of the scope's own, which hides a built-in one. `depth` is how deeply the call is nested.
  virtual std::optional<Expression> call(std::string_view /*name*/, Arguments /*arguments*/, int /*depth*/) {
    return {};
  }
  virtual std::vector<std::string_view> function_names() { return {}; }
};

inline constexpr int deepest_nesting = 200;

// These throw SyntaxError. Any bytes are safe to pass.
Expression parse_array(Graph& graph, std::string_view text, Scope& scope, int depth = 0);
// Refuses an array.
Expression parse(Graph& graph, std::string_view text, Scope& scope);

// "i in 0:n", or with a step, "i in 0:n:2". One with an unknown bound is empty.
struct Range {
  std::string_view name;
  ptrdiff_t first = 0, step = 1, count = 0;
  ptrdiff_t operator[](ptrdiff_t k) const { return first + k * step; }
};
Range parse_range(Graph& graph, std::string_view text, Scope& scope);

}  // namespace saltus::expressions
