#include "equations/symbols.hpp"

#include <algorithm>

#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

constexpr std::array<const char*, 3> kind_names{"parameter", "state", "definition"};

}  // namespace

class Symbols::Lookup final : public Scope {
 public:
  Lookup(Symbols& symbols, Tree text, const Component& scope, std::string_view owner)
      : symbols_(symbols), text_(text), scope_(scope), owner_(owner) {}

  Expression lookup(std::string_view name, size_t offset) override {
    Graph& graph = symbols_.model_.graph;
    if (name == "t" || name == "j") return {graph.input(name == "t" ? Op::time : Op::count)};
    const Symbol* symbol = symbols_.find_symbol(name, scope_);
    if (symbol == nullptr && name == "\u03c0") return {graph.constant(std::numbers::pi)};
    if (symbol == nullptr) symbols_.report_unknown(text_, offset, name, scope_, false);
    const Expression value = symbol != nullptr ? symbol->value : Expression{zero, Type::unknown};
    sound = sound && value.type != Type::unknown;
    return value;
  }

  void branch(Id node, std::string_view text) override {
    const auto [entry, is_new] = symbols_.model_.branch_names.try_emplace(node);
    if (is_new) entry->second = excerpt(text).append(" in ").append(owner_);
  }

  bool sound = true;

 private:
  Symbols& symbols_;
  Tree text_;
  const Component& scope_;
  std::string_view owner_;
};

Symbols::Symbols(Document& document, const Components& components, Model& model)
    : document_(document), model_(model), complete_(components.complete) {
  symbols_.reserve(16);
  for (const Component& component : components.all) {
    const Sections& sections = component.sections;
    declare(component, Kind::parameter, sections.parameters,
            "a map from parameters to values, such as {g: 9.81}");
    declare(component, Kind::state, sections.initial, "a map from states to initial values, such as {x: 1}");
    declare(component, Kind::definition, sections.define, "a map from names to expressions");
    set_from_outside(component, Kind::parameter, sections.parameters, "parameters");
    set_from_outside(component, Kind::state, sections.initial, "initial");
  }
  for (Symbol& symbol : symbols_) resolve(symbol);
  for (const Symbol& symbol : symbols_) {
    if (symbol.kind == Kind::state) {
      model.states[model.graph[symbol.value.id].in[0]].initial =
          constant(symbol.text, *symbol.scope, "an initial value").value_or(0);
    } else if (symbol.kind == Kind::definition) {
      model.outputs.push_back({static_cast<uint32_t>(model.outputs.size()), symbol.value.id});
      model.output_names.push_back(symbol.name);
    }
  }
}

void Symbols::declare(const Component& component, Kind kind, Tree section, std::string_view wanted) {
  if (!is_blank(section) && section->kind != SALTUS_MAP) complete_ = false;
  for (const Entry& entry : document_.entries(section, wanted)) {
    check_name(document_, entry.key);
    Symbol symbol{kind, component.qualified(entry.key->text), entry.value, &component};
    if (kind != Kind::parameter && entry.key->text == std::string_view("mode") &&
        !is_blank(component.sections.modes))
      document_.mistake(entry.key, "'mode' is the column that shows the current mode; choose another name");
    const auto [known, is_new] = index_.emplace(symbol.name, symbols_.size());
    if (!is_new) {
      document_.mistake(entry.key, quoted(entry.key->text) + " is already a " +
                                       kind_names[static_cast<size_t>(symbols_[known->second].kind)]);
      continue;
    }
    if (kind == Kind::state) {
      symbol.value = {model_.graph.variable(model_.states.size())};
      symbol.progress = Progress::done;
      model_.states.push_back({symbol.name});
    }
    symbols_.push_back(std::move(symbol));
  }
}

void Symbols::set_from_outside(const Component& component, Kind kind, Tree section, std::string_view key) {
  if (component.use == nullptr) return;
  const char* what = kind_names[static_cast<size_t>(kind)];
  for (const Entry& entry : document_.entries(find(component.use, key), "a map from names to values")) {
    const auto known = index_.find(component.qualified(entry.key->text));
    if (known != index_.end() && symbols_[known->second].kind == kind) {
      Symbol& symbol = symbols_[known->second];
      symbol.text = entry.value;
      symbol.scope = component.parent;
      symbol.is_set_from_outside = true;
      continue;
    }
    std::vector<std::string_view> names;
    for (const Entry& own : document_.entries(section, "a map")) names.emplace_back(own.key->text);
    document_.mistake(entry.key, unknown_name(what, entry.key->text, names));
  }
}

// Evaluates what a symbol uses before the symbol, without recursion, since chains can be long.
void Symbols::resolve(Symbol& first) {
  struct Visit {
    Symbol* symbol;
    std::string_view text;
    size_t offset;
  };
  if (first.progress != Progress::waiting) return;
  std::vector<Visit> path{{&first, first.text->text, 0}};
  while (!path.empty()) {
    Symbol& symbol = *path.back().symbol;
    symbol.progress = Progress::open;
    const std::string_view text = path.back().text;
    const Token token = token_at(text, path.back().offset);
    path.back().offset = token.end;
    if (token.kind == Token::Kind::end) {
      evaluate(symbol);
      path.pop_back();
    }
    if (token.kind != Token::Kind::name || token_at(text, token.end).text == "(") continue;
    Symbol* used = find_symbol(token.text, *symbol.scope);
    if (used == nullptr || used->progress == Progress::done) continue;
    if (used->progress == Progress::waiting) {
      path.push_back({used, used->text->text, 0});
    } else if (!document_.is_flooded()) {
      std::string cycle;
      auto step = std::find_if(path.begin(), path.end(), [&](const Visit& v) { return v.symbol == used; });
      for (; step != path.end(); ++step) cycle += step->symbol->name + " -> ";
      document_.mistake(symbol.text, quoted(used->name) + " depends on itself: " + cycle + used->name,
                        token.begin);
    }
  }
}

void Symbols::evaluate(Symbol& symbol) {
  symbol.progress = Progress::done;
  if (is_blank(symbol.text)) return document_.mistake(symbol.text, quoted(symbol.name) + " has no value");
  const std::optional<Expression> value = expression(symbol.text, *symbol.scope, symbol.name);
  // A parameter that is set from outside may vary: that is how a component's inputs are wired.
  const bool may_vary = symbol.kind == Kind::definition || symbol.is_set_from_outside;
  if (value && (may_vary || check_constant(symbol.text, value->id, "a parameter", "; put it under 'define'")))
    symbol.value = *value;
}

Symbols::Symbol* Symbols::find_symbol(std::string_view name, const Component& scope) {
  for (const Component* component = &scope; component != nullptr; component = component->parent)
    if (const auto known = index_.find(component->qualified(name)); known != index_.end()) {
      symbols_[known->second].is_used = true;
      return &symbols_[known->second];
    }
  return nullptr;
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

void Symbols::report_unknown(Tree place, size_t offset, std::string_view name, const Component& scope,
                             bool is_state) {
  if (!complete_) return;
  std::vector<std::string_view> names;
  const std::string prefix = scope.qualified("");
  if (!document_.is_flooded())
    for (const Symbol& symbol : symbols_)
      if (!is_state || symbol.kind == Kind::state)
        names.push_back(
            std::string_view(symbol.name).substr(symbol.name.starts_with(prefix) ? prefix.size() : 0));
  if (!is_state) names.insert(names.end(), {"t", "j", "pi", "true", "false"});
  std::string message = unknown_name(is_state ? "state" : "name", name, names);
  if (is_state && !message.ends_with('?')) message += " (states are declared under 'initial')";
  document_.mistake(place, message, offset);
}

bool Symbols::check_constant(Tree text, Id value, std::string_view owner, std::string_view advice) {
  if (model_.graph.is_constant(value)) return true;
  document_.mistake(text, std::string(owner).append(" cannot depend on the states, t or j").append(advice));
  return false;
}

std::optional<Expression> Symbols::expression(Tree text, const Component& scope, std::string_view owner) {
  if (!document_.expect(text, SALTUS_SCALAR, "a number or an expression")) return {};
  try {
    Lookup lookup(*this, text, scope, owner);
    const Expression result = parse(model_.graph, text->text, lookup);
    if (!lookup.sound) return {};
    if (std::isfinite(model_.graph[result.id].value)) return result;
    document_.mistake(text, "the value of " + quoted(excerpt(text->text)) + " is not a finite number");
  } catch (const SyntaxError& error) {
    document_.mistake(text, error.what(), error.offset);
  }
  return {};
}

std::optional<Id> Symbols::condition(Tree text, const Component& scope, std::string_view owner) {
  if (!document_.expect(text, SALTUS_SCALAR, "a condition, such as x > 0")) return {};
  const std::optional<Expression> result = expression(text, scope, owner);
  if (!result) return {};
  if (result->type == Type::condition) return result->id;
  document_.mistake(text, "expected a condition, such as x > 0, but this is a number");
  return {};
}

std::optional<double> Symbols::constant(Tree text, const Component& scope, std::string_view owner) {
  const std::optional<Expression> result = expression(text, scope, owner);
  if (!result || !check_constant(text, result->id, owner, "")) return {};
  return model_.graph[result->id].value;
}

std::optional<uint32_t> Symbols::state(Tree name, const Component& scope) {
  const Symbol* symbol = find_symbol(name->text, scope);
  if (symbol != nullptr && symbol->kind == Kind::state) return model_.graph[symbol->value.id].in[0];
  if (symbol == nullptr)
    report_unknown(name, 0, name->text, scope, true);
  else
    document_.mistake(name, quoted(name->text) + " is a " + kind_names[static_cast<size_t>(symbol->kind)] +
                                ", not a state; states are declared under 'initial'");
  return {};
}

}  // namespace saltus::equations
