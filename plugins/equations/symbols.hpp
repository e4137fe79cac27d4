// The parameters, states and definitions of all components, and the expressions that use them.
#pragma once

#include <optional>

#include "equations/components.hpp"
#include "equations/model.hpp"
#include "expressions/parser.hpp"

namespace saltus::equations {

// A name is sought in the component that uses it, and then in each enclosing one. Functions that return
// nothing have reported a mistake, or met the result of an earlier one.
class Symbols {
 public:
  // Adds the states and outputs to the model.
  Symbols(Document& document, const Components& components, Model& model);

  // `owner` says what the expression belongs to, such as "the flow of x".
  std::optional<Expression> expression(Tree text, const Component& scope, std::string_view owner);
  std::optional<Id> condition(Tree text, const Component& scope, std::string_view owner);
  std::optional<double> constant(Tree text, const Component& scope, std::string_view owner);
  std::optional<uint32_t> state(Tree name, const Component& scope);
  // False if this is the value of a parameter or a state that nothing has named so far.
  bool is_used(Tree value) const;

 private:
  enum class Kind { parameter, state, definition };
  enum class Progress { waiting, open, done };
  struct Symbol {
    Kind kind;
    std::string name;
    Tree text;
    const Component* scope;  // in which the text is read
    bool is_set_from_outside = false;
    Progress progress = Progress::waiting;
    Expression value{zero, Type::unknown};
    bool is_used = false;
  };
  class Lookup;

  void declare(const Component& component, Kind kind, Tree section, std::string_view wanted);
  void set_from_outside(const Component& component, Kind kind, Tree section, std::string_view key);
  void resolve(Symbol& first);
  void evaluate(Symbol& symbol);
  Symbol* find_symbol(std::string_view name, const Component& scope);
  void report_unknown(Tree place, size_t offset, std::string_view name, const Component& scope,
                      bool is_state);
  bool check_constant(Tree text, Id value, std::string_view owner, std::string_view advice);

  Document& document_;
  Model& model_;
  bool complete_;
  std::vector<Symbol> symbols_;
  std::unordered_map<std::string, size_t> index_;
};

}  // namespace saltus::equations
