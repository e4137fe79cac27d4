// The names of all components, and the expressions that use them.
#pragma once

#include <map>
#include <optional>

#include "equations/components.hpp"
#include "equations/model.hpp"
#include "equations/objective.hpp"

namespace saltus::equations {

// A name that holds in part of the model only: the index of a `for`, a function's argument or a sample.
struct Local {
  std::string_view name;
  Expression value;
};

// Where an expression stands.
struct Context {
  const Component* component = nullptr;
  std::string owner;  // what it belongs to, such as "the flow of x"
  std::vector<Local> locals;
  Id draw_number = no_id;     // which number of their streams random draws take, if they are allowed
  std::string_view function;  // the one whose text this is
  bool is_outside = false;    // it is set from outside, so it sees the component's index but not its names
};

// A name is sought among the locals, in the component that uses it, and then in each enclosing one. Functions
// that return nothing have reported a mistake, or met the result of an earlier one.
class Symbols {
 public:
  // Gives the families their members, and adds the states, unknowns and outputs to the model.
  Symbols(Document& document, Components& components, ObjectiveFunctions& objective, Model& model);

  // From an expression, a list of them or a data file.
  std::optional<Expression> array(Tree text, const Context& context);
  std::optional<Expression> scalar(Tree text, const Context& context);
  std::optional<Id> condition(Tree text, const Context& context);
  // These take the owner for the subject of their messages.
  std::optional<std::vector<double>> constants(Tree text, const Context& context);
  std::optional<double> constant(Tree text, const Context& context);
  // An entry of `flow` or `reset`, whose key is a state or a part of one. There are none after a mistake.
  std::vector<Assignment> assignments(const Entry& entry, const Context& context);
  std::optional<Range> range(Tree text, const Context& context);
  // "flash[i + 1]" with the value of its index.
  std::optional<std::string> indexed_word(Tree text, const Context& context);

  // False if this is the value of a parameter or a state that nothing has named so far.
  bool is_used(Tree value) const;
  // The largest magnitude in the value that the host varies, if one has been read.
  std::optional<double> varied_size() const { return varied_size_; }

 private:
  enum class Kind { parameter, state, definition, implicit };
  enum class Progress { waiting, open, done };
  struct Symbol {
    Kind kind;
    std::string name;
    Tree text;
    const Component* component;
    bool is_set_from_outside = false;
    std::vector<Symbol*> members;  // of cell.x, which has no text
    Progress progress = Progress::waiting;
    Expression value{zero, Type::unknown};
    bool is_provisional = false;  // it has read a state that was not laid out yet
    bool names_infinity = false;  // `inf` or `nan`, so its value need not be finite
    bool is_used = false;
  };
  struct Function {
    std::string name;
    Tree body;
    const Component* component;
    std::vector<std::string_view> arguments;
    Progress check = Progress::waiting;
    bool is_sound = true;
  };
  // What one attempt at an expression has met.
  struct Attempt {
    std::vector<Symbol*> missing;  // it must be repeated once these have values
    bool is_sound = true, is_provisional = false, names_infinity = false;
    bool is_check = false;   // of a function's text, so that names need only exist
    bool is_target = false;  // its first name must be a state
  };
  class Lookup;

  // symbols.cpp: declarations, and the order of evaluation.
  void declare_all();
  void declare(const Component& component, Kind kind, Tree section, std::string_view wanted);
  void declare_function(const Component& component, const Entry& entry);
  void set_from_outside(const Component& component, Kind kind, Tree section, std::string_view key);
  Symbol* find_absolute(const std::string& name);
  std::vector<Symbol*> in_file_order(std::initializer_list<Kind> kinds);
  void lay_out_state(Symbol& state);
  void add_unknowns(const Symbol& symbol);
  void resolve(std::span<Symbol* const> wanted);
  Expression evaluate(Symbol& symbol, Attempt& attempt);
  static Context context_of(const Symbol& symbol);
  // Refuses a matrix that does not keep its zeros.
  Expression in_full(Tree text, const Expression& value);
  // Repeats `read` until nothing is missing.
  void complete(Attempt& attempt, const std::function<void()>& read);
  bool check_constant(Tree text, const Expression& value, std::string_view owner, std::string_view advice);
  std::optional<Expression> target(Tree key, const Context& context);
  static const char* name_of(Kind kind);

  // lookup.cpp: the meaning of one piece of text.
  Expression read(Tree tree, const Context& context, Attempt& attempt, int depth = 0);
  Expression read_text(Tree text, const Context& context, Attempt& attempt, int depth = 0);
  // The same value with the slope 1.
  Expression varied(const Expression& value);
  Expression read_members(const Symbol& all, Attempt& attempt);
  Expression value_of(Symbol& symbol, Tree place, size_t offset, Attempt& attempt);
  // Reports what `make` throws.
  Expression placed(Tree place, Attempt& attempt, const std::function<Expression()>& make);
  Expression read_file(Tree map);
  Expression call(Function& function, Arguments arguments, const Context& caller, Attempt& attempt,
                  int depth);
  void check_function(Function& function, int depth);

  Document& document_;
  Components& components_;
  ObjectiveFunctions& objective_;
  Model& model_;
  std::deque<Symbol> symbols_;
  std::unordered_map<std::string, Symbol*> index_;
  std::unordered_map<std::string, const Component*> families_;
  std::unordered_map<std::string, Function> functions_;
  std::vector<const Symbol*> open_;  // each is needed by the one before it
  std::vector<const Function*> open_functions_;
  std::set<std::pair<Tree, size_t>> faulty_places_;
  std::map<Tree, Expression> files_;
  std::map<std::vector<Id>, Expression> unit_vectors_;
  std::optional<double> varied_size_;
  bool has_reported_size_ = false;
};

}  // namespace saltus::equations
