#include "equations/symbols.hpp"

#include <algorithm>
#include <utility>

#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

constexpr size_t most_states = 2'000'000;
constexpr std::array<std::string_view, 2> implicit_keys{"zero", "guess"};

// The number of the draws in initial values; that of the draws in resets is j.
constexpr double before_the_run = -1;

}  // namespace

Symbols::Symbols(Document& document, Components& components, ObjectiveFunctions& objective, Model& model)
    : document_(document), components_(components), objective_(objective), model_(model) {
  declare_all();
  std::vector<Function*> functions;
  for (auto& [name, function] : functions_) functions.push_back(&function);
  std::ranges::sort(functions, std::less{}, &Function::body);
  for (Function* function : functions) check_function(*function, 0);

  // A state's shape is that of its initial value, so until then nothing can read it properly.
  for (Symbol* state : in_file_order({Kind::state})) lay_out_state(*state);
  std::vector<Symbol*> all;
  for (Symbol& symbol : symbols_) {
    if (std::exchange(symbol.is_provisional, false)) symbol.progress = Progress::waiting;
    all.push_back(&symbol);
  }
  resolve(all);

  for (const Symbol* symbol : in_file_order({Kind::definition, Kind::implicit})) {
    if (symbol->value.is_unknown() || symbol->value.size() == 0) continue;
    model.output_variables.push_back({symbol->name, symbol->value.size(), !symbol->value.is_scalar()});
    for (const Id id : symbol->value.ids())
      model.outputs.push_back({static_cast<uint32_t>(model.outputs.size()), id});
    if (symbol->kind == Kind::implicit) add_unknowns(*symbol);
  }
}

const char* Symbols::name_of(Kind kind) {
  return std::array{"parameter", "state", "definition", "solved value"}[static_cast<size_t>(kind)];
}

// A range may read whatever is declared outside the families that are still to come.
void Symbols::declare_all() {
  std::deque<Component>& all = components_.all;
  for (size_t declared = 0, next = 0; next < all.size(); ++next) {
    for (; declared < all.size(); ++declared) {
      const Component& component = all[declared];
      const Sections& sections = component.sections;
      declare(component, Kind::parameter, sections.parameters,
              "a map from parameters to values, such as {g: 9.81}");
      declare(component, Kind::state, sections.initial,
              "a map from states to initial values, such as {x: 1}");
      declare(component, Kind::definition, sections.define, "a map from names to expressions");
      declare(component, Kind::implicit, sections.implicit, "a map from names to equations");
      for (const Entry& entry : document_.entries(sections.functions, "a map such as {\"f(a, b)\": a + b}"))
        declare_function(component, entry);
      set_from_outside(component, Kind::parameter, sections.parameters, "parameters");
      set_from_outside(component, Kind::state, sections.initial, "initial");
    }
    Component& family = all[next];
    if (family.family == nullptr) continue;
    if (const auto members = range(find(family.family, "for"), {family.parent, family.name})) {
      components_.add_members(family, *members);
      families_[family.name] = &family;
    } else {
      components_.complete = false;
    }
  }
}

void Symbols::declare(const Component& component, Kind kind, Tree section, std::string_view wanted) {
  if (!is_blank(section) && section->kind != SALTUS_MAP) components_.complete = false;
  for (const Entry& entry : document_.entries(section, wanted)) {
    check_name(document_, entry.key);
    if (kind != Kind::parameter && entry.key->text == std::string_view("mode") &&
        !is_blank(component.sections.modes))
      document_.mistake(entry.key, "'mode' is the column that shows the current mode; choose another name");
    const auto [known, is_new] = index_.emplace(component.qualified(entry.key->text), nullptr);
    if (is_new)
      known->second = &symbols_.emplace_back(Symbol{kind, known->first, entry.value, &component});
    else
      document_.mistake(entry.key, quoted(entry.key->text) + " is already a " + name_of(known->second->kind));
  }
}

void Symbols::declare_function(const Component& component, const Entry& entry) {
  const std::string_view text = entry.key->text;
  Token token = token_at(text, 0);
  const auto take = [&] { return std::exchange(token, token_at(text, token.end)).text; };
  const auto refuse = [&](const std::string& why) {
    document_.mistake(entry.key, why, token.begin);
    components_.complete = false;
  };
  const std::string form = "expected a name and its arguments, in quotes, such as \"f(a, b)\"";
  if (!is_free_name(token.text)) return refuse(form);
  Function function{component.qualified(take()), entry.value, &component};
  if (token.text != "(") return refuse(form);
  for (take(); token.text != ")"; function.arguments.push_back(take())) {
    if ((!function.arguments.empty() && take() != ",") || !is_free_name(token.text)) return refuse(form);
    if (std::ranges::count(function.arguments, token.text) > 0)
      return refuse("two arguments are named " + quoted(token.text));
  }
  if (take(); token.kind != Token::Kind::end) return refuse(form);
  if (!functions_.emplace(function.name, function).second)
    document_.mistake(entry.key, quoted(function.name) + " is already a function");
}

void Symbols::set_from_outside(const Component& component, Kind kind, Tree section, std::string_view key) {
  if (component.use == nullptr) return;
  for (const Entry& entry : document_.entries(find(component.use, key), "a map from names to values")) {
    const auto known = index_.find(component.qualified(entry.key->text));
    if (known != index_.end() && known->second->kind == kind) {
      known->second->text = entry.value;
      known->second->is_set_from_outside = true;
      continue;
    }
    std::vector<std::string_view> names;
    for (const Entry& own : document_.entries(section, "a map")) names.emplace_back(own.key->text);
    document_.mistake(entry.key, unknown_name(name_of(kind), entry.key->text, names));
  }
}

// cell.x becomes a symbol when it is first named.
Symbols::Symbol* Symbols::find_absolute(const std::string& name) {
  if (const auto known = index_.find(name); known != index_.end()) return known->second;
  if (families_.empty()) return nullptr;
  for (size_t dot = name.find('.'); dot != std::string::npos; dot = name.find('.', dot + 1)) {
    const auto family = families_.find(name.substr(0, dot));
    if (family == families_.end()) continue;
    Symbol all{Kind::state, name, nullptr, family->second};
    for (const Component* member : family->second->children) {
      Symbol* own = find_absolute(member->name + name.substr(dot));
      if (own == nullptr) return nullptr;
      all.members.push_back(own);
      all.kind = own->kind;
      own->is_used = true;
    }
    return index_[name] = &symbols_.emplace_back(std::move(all));
  }
  return nullptr;
}

std::vector<Symbols::Symbol*> Symbols::in_file_order(std::initializer_list<Kind> kinds) {
  std::unordered_map<const Component*, size_t> rank;
  for (const Component* component : components_.in_file_order()) rank.emplace(component, rank.size());
  std::vector<Symbol*> found;
  for (Symbol& symbol : symbols_)
    if (symbol.text != nullptr && std::ranges::count(kinds, symbol.kind) > 0) found.push_back(&symbol);
  std::ranges::stable_sort(found, {}, [&](const Symbol* symbol) { return rank[symbol->component]; });
  return found;
}

Context Symbols::context_of(const Symbol& symbol) {
  return {symbol.component, symbol.name, {}, no_id, {}, symbol.is_set_from_outside};
}

void Symbols::lay_out_state(Symbol& state) {
  Graph& graph = model_.graph;
  Context context = context_of(state);
  context.draw_number = graph.constant(before_the_run);
  const std::optional<Expression> value = array(state.text, context);
  state.progress = Progress::done;
  if (!value || !check_constant(state.text, *value, "an initial value", "")) return;
  if (value->size() == 0) return document_.mistake(state.text, "a state needs at least one element");
  if (model_.initial.size() + value->size() > most_states)
    return document_.mistake(state.text,
                             "the states have more than " + std::to_string(most_states) + " elements");
  std::vector<Id> variables;
  for (const Id id : value->ids()) {
    variables.push_back(graph.variable(model_.initial.size()));
    model_.initial.push_back(graph[id].value);
    model_.initial_slopes.push_back(graph.slope_of(id));
  }
  state.value = make_array(value->shape, std::move(variables));
  model_.states.push_back({state.name, value->size(), !value->is_scalar()});
}

void Symbols::add_unknowns(const Symbol& symbol) {
  const Tree text = find(symbol.text, "zero"), guess_text = find(symbol.text, "guess");
  const std::optional<Expression> equation = array(text, context_of(symbol));
  const auto guess =
      guess_text != nullptr ? constants(guess_text, {symbol.component, "a guess"}) : std::vector{0.0};
  if (!equation || !guess) return;
  if (equation->type == Type::condition)
    return document_.mistake(text,
                             "'zero' takes the number that is to be zero, such as a - b, not a condition");
  if (equation->shape != symbol.value.shape)
    return document_.mistake(text, "this has the shape " + equation->shape.text() +
                                       ", but the guess has the shape " + symbol.value.shape.text());
  for (size_t i = 0; i < equation->size(); ++i)
    model_.unknowns.push_back(
        {equation->is_scalar() ? symbol.name : symbol.name + "[" + std::to_string(i) + "]", text,
         symbol.value[i], (*equation)[i], model_.add_hidden_state((*guess)[i])});
}

// Evaluates what a symbol uses before the symbol, without recursion, since chains can be long.
void Symbols::resolve(std::span<Symbol* const> wanted) {
  for (std::vector<Symbol*> stack(wanted.rbegin(), wanted.rend()); !stack.empty();) {
    Symbol& symbol = *stack.back();
    if (symbol.progress == Progress::done) {
      stack.pop_back();
      continue;
    }
    if (std::exchange(symbol.progress, Progress::open) == Progress::waiting) open_.push_back(&symbol);
    Attempt attempt;
    Expression value = evaluate(symbol, attempt);
    stack.insert(stack.end(), attempt.missing.rbegin(), attempt.missing.rend());
    if (!attempt.missing.empty()) continue;
    symbol.value = std::move(value);
    symbol.is_provisional = attempt.is_provisional;
    symbol.names_infinity = attempt.names_infinity;
    symbol.progress = Progress::done;
    open_.pop_back();
  }
}

Expression Symbols::evaluate(Symbol& symbol, Attempt& attempt) {
  Expression failure{zero, Type::unknown};
  if (symbol.text == nullptr) return read_members(symbol, attempt);
  if (is_blank(symbol.text)) {
    document_.mistake(symbol.text, quoted(symbol.name) + " has no value");
    return failure;
  }
  if (symbol.kind == Kind::implicit) {
    if (!document_.record(symbol.text, "an equation, such as {zero: y^3 + y - x, guess: 0}", implicit_keys))
      return failure;
    if (find(symbol.text, "zero") == nullptr) {
      document_.mistake(symbol.text,
                        quoted(symbol.name) + " needs 'zero': the expression that it makes zero");
      return failure;
    }
    const Tree text = find(symbol.text, "guess");
    const Expression guess = text != nullptr ? read(text, context_of(symbol), attempt) : Expression{};
    if (guess.is_unknown() || !check_constant(text, guess, "a guess", "")) return failure;
    return placed(text, attempt, [&] { return model_.add_externals(guess.shape); });
  }
  Expression value = read(symbol.text, context_of(symbol), attempt);
  if (symbol.kind == Kind::definition) return in_full(symbol.text, value);
  // A parameter that is set from outside may vary: that is how a component's inputs are wired.
  if (symbol.is_set_from_outside || value.is_unknown() ||
      check_constant(symbol.text, value, "a parameter", "; put it under 'define'"))
    return value;
  return failure;
}

Expression Symbols::in_full(Tree text, const Expression& value) {
  if (!value.pattern) return value;
  document_.mistake(text, "a sparse matrix of this size can only be a parameter");
  return {zero, Type::unknown};
}

void Symbols::complete(Attempt& attempt, const std::function<void()>& read) {
  for (read(); !attempt.missing.empty(); read()) resolve(std::exchange(attempt, {}).missing);
}

bool Symbols::check_constant(Tree text, const Expression& value, std::string_view owner,
                             std::string_view advice) {
  if (is_constant(model_.graph, value)) return true;
  document_.mistake(text, std::string(owner).append(" cannot depend on the states, t or j").append(advice));
  return false;
}

std::optional<Expression> Symbols::array(Tree text, const Context& context) {
  Attempt attempt;
  Expression value;
  complete(attempt, [&] { value = read(text, context, attempt); });
  value = in_full(text, value);
  if (value.is_unknown()) return {};
  return value;
}

std::optional<Expression> Symbols::scalar(Tree text, const Context& context) {
  std::optional<Expression> value = array(text, context);
  if (!value || value->is_scalar()) return value;
  document_.mistake(text, "expected one number, but this has the shape " + value->shape.text() +
                              "; pick an element, or repeat the jump with 'for'");
  return {};
}

std::optional<Id> Symbols::condition(Tree text, const Context& context) {
  if (!document_.expect(text, SALTUS_SCALAR, "a condition, such as x > 0")) return {};
  const std::optional<Expression> result = array(text, context);
  if (!result) return {};
  if (result->type != Type::condition)
    document_.mistake(text, "expected a condition, such as x > 0, but this is a number");
  else if (!result->is_scalar())
    document_.mistake(text, "expected one condition, but this has the shape " + result->shape.text() +
                                "; use any(...) or all(...)");
  else
    return result->id;
  return {};
}

std::optional<std::vector<double>> Symbols::constants(Tree text, const Context& context) {
  const std::optional<Expression> result = array(text, context);
  if (!result || !check_constant(text, *result, context.owner, "")) return {};
  std::vector<double> values;
  for (const Id id : result->ids()) values.push_back(model_.graph[id].value);
  if (std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) return values;
  document_.mistake(text, context.owner + " must be finite");
  return {};
}

std::optional<double> Symbols::constant(Tree text, const Context& context) {
  const std::optional<std::vector<double>> values = constants(text, context);
  if (!values) return {};
  if (values->size() == 1) return values->front();
  document_.mistake(
      text, context.owner + " must be one number, but has the shape " + Shape::vector(values->size()).text());
  return {};
}

std::optional<Expression> Symbols::target(Tree key, const Context& context) {
  Attempt attempt;
  Expression value;
  complete(attempt, [&] {
    attempt.is_target = true;
    value = in_full(key, read_text(key, context, attempt));
  });
  if (value.is_unknown()) return {};
  if (std::ranges::all_of(value.ids(), [&](Id id) { return model_.graph[id].op == Op::variable; }))
    return value;
  document_.mistake(key, "expected a state or a part of one, such as x, x[0] or x[1:-1]");
  return {};
}

std::vector<Assignment> Symbols::assignments(const Entry& entry, const Context& context) {
  const std::optional<Expression> variables = target(entry.key, context), value = array(entry.value, context);
  if (!variables || !value) return {};
  Attempt attempt;
  const Expression spread = placed(entry.value, attempt, [&] {
    if (!value->is_scalar() && value->shape != variables->shape)
      throw BadOperands("this has the shape " + value->shape.text() + ", but " +
                        quoted(excerpt(entry.key->text)) + " has the shape " + variables->shape.text());
    return broadcast(model_.graph, *value, variables->shape);
  });
  std::vector<Assignment> all;
  if (spread.is_unknown()) return all;
  all.reserve(spread.size());
  for (size_t i = 0; i < spread.size(); ++i) all.push_back({model_.graph[(*variables)[i]].in[0], spread[i]});
  return all;
}

bool Symbols::is_used(Tree value) const {
  // Components that are made from one text share its nodes.
  bool is_declared = false;
  for (const Symbol& symbol : symbols_) {
    if (symbol.text != value) continue;
    if (symbol.is_used) return true;
    is_declared = true;
  }
  return !is_declared;
}

}  // namespace saltus::equations
