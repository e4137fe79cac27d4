// What the names and calls in one piece of text mean.
#include <algorithm>
#include <utility>

#include "equations/symbols.hpp"
#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

constexpr std::array<std::string_view, 2> data_keys{"file", "column"};
constexpr std::array<std::string_view, 3> draw_names{"uniform", "normal", "exponential"};

Expression not_known() { return {zero, Type::unknown}; }

std::optional<double> named_constant(std::string_view name) {
  if (name == "\u03c0") return std::numbers::pi;
  if (name == "inf") return std::numeric_limits<double>::infinity();
  if (name == "nan") return undefined;
  return {};
}

Id draw_from(Model& model, std::string_view distribution, Id number) {
  Graph& g = model.graph;
  if (distribution == "exponential") return model.exponential_draw(number);
  const Id uniform = g.make(Op::draw, number, model.add_stream());
  if (distribution == "uniform") return uniform;
  // Box and Muller's method.
  const Id radius = g.make(Op::sqrt, g.make(Op::multiply, model.exponential_draw(number), g.constant(2)));
  return g.make(Op::multiply, radius, g.make(Op::cos_pi, g.make(Op::add, uniform, uniform)));
}

double element_of(const saltus_matrix& m, size_t row, size_t column) {
  if (m.row_starts == nullptr) return m.values[row * m.columns + column];
  const int32_t *first = m.column_indices + m.row_starts[row],
                *last = m.column_indices + m.row_starts[row + 1];
  const int32_t* found = std::lower_bound(first, last, static_cast<int32_t>(column));
  return found != last && *found == static_cast<int32_t>(column) ? m.values[found - m.column_indices] : 0;
}

Expression sparse_matrix(Graph& g, const saltus_matrix& m) {
  const size_t count = m.row_starts[m.rows];
  g.spend(count);
  std::vector<Id> entries(count);
  for (size_t k = 0; k < count; ++k) entries[k] = g.constant(m.values[k]);
  Expression matrix = make_array(Shape::matrix(m.rows, m.columns), std::move(entries));
  matrix.pattern = std::make_shared<const Pattern>(
      Pattern{{m.row_starts, m.row_starts + m.rows + 1}, {m.column_indices, m.column_indices + count}});
  return matrix;
}

// By its header, or else by its number.
size_t column_named(const saltus_matrix& m, Tree name) {
  std::vector<std::string_view> names;
  if (m.column_names != nullptr) names.assign(m.column_names, m.column_names + m.columns);
  if (const auto found = std::ranges::find(names, name->text); found != names.end())
    return found - names.begin();
  if (name->number >= 0 && name->number < static_cast<double>(m.columns) &&
      name->number == std::floor(name->number))
    return static_cast<size_t>(name->number);
  if (!names.empty()) throw BadOperands(unknown_name("column", name->text, names));
  throw BadOperands("the file has no header, so a column is a number from 0 to " +
                    std::to_string(m.columns - 1));
}

}  // namespace

class Symbols::Lookup final : public Scope {
 public:
  Lookup(Symbols& symbols, Tree text, const Context& context, Attempt& attempt)
      : s_(symbols), g_(symbols.model_.graph), text_(text), context_(context), attempt_(attempt) {}

  Expression lookup(std::string_view name, size_t offset) override {
    const bool is_target =
        attempt_.is_target && context_.function.empty() && offset == token_at(text_->text, 0).begin;
    for (auto local = context_.locals.rbegin(); local != context_.locals.rend() && !is_target; ++local)
      if (local->name == name) return local->value;
    for (const Component* c = context_.component; c != nullptr; c = c->parent) {
      if (Symbol* symbol = sees_names_of(c) ? s_.find_absolute(c->qualified(name)) : nullptr) {
        symbol->is_used = true;
        if (!is_target || symbol->kind == Kind::state) return s_.value_of(*symbol, text_, offset, attempt_);
        return refuse(quoted(name) + " is a " + name_of(symbol->kind) +
                          ", not a state; states are declared under 'initial'",
                      offset);
      }
      if (c->range.name == name) return {g_.constant(static_cast<double>(c->range.first))};
    }
    if (is_target) return refuse_unknown(name, offset, true);
    if (name == "t" || name == "j") return {g_.input(name == "t" ? Op::time : Op::count)};
    const std::optional<double> value = named_constant(name);
    if (!value) return refuse_unknown(name, offset, false);
    attempt_.names_infinity |= !std::isfinite(*value);
    return {g_.constant(*value)};
  }

  void branch(Id node, std::string_view text) override {
    const auto [entry, is_new] = s_.model_.branch_names.try_emplace(node);
    if (is_new) entry->second = excerpt(text).append(" in ").append(context_.owner);
  }

  // The index is the value of the family's own; one below zero and below its range counts from the end.
  std::string member(std::string_view family, const Expression& index) override {
    const ptrdiff_t value = whole_number(g_, index, "an index");
    const Component* const* found = outwards(s_.families_, family);
    if (found == nullptr) return s_.components_.complete ? Scope::member(family, index) : std::string(family);
    const Range& range = (*found)->range;
    ptrdiff_t k = (value - range.first) / range.step;
    if (range[k] != value || k < 0 || k >= range.count) k = value < 0 ? value + range.count : -1;
    if (k < 0)
      throw BadOperands("the index " + std::to_string(value) + " is out of range: " + quoted(family) +
                        " has " +
                        (range.count == 0 ? "no members"
                                          : "members from " + std::to_string(range.first) + " to " +
                                                std::to_string(range[range.count - 1])));
    return std::string(family).append("[").append(std::to_string(range[k])).append("]");
  }

  std::optional<Expression> call(std::string_view name, Arguments arguments, int depth) override {
    if (Function* function = outwards(s_.functions_, name))
      return s_.call(*function, arguments, context_, attempt_, depth);
    const bool is_draw = std::ranges::count(draw_names, name) > 0;
    if (!is_draw && name != "unit" && !s_.objective_.has_function(name)) return {};
    if (attempt_.is_check || std::ranges::any_of(arguments, &Expression::is_unknown)) return not_known();
    if (is_draw) return drawn(name, arguments);
    if (name == "unit") return unit(arguments);
    return s_.objective_.call(s_.model_, name, arguments, context_.draw_number != no_id);
  }

  std::vector<std::string_view> function_names() override {
    std::vector<std::string_view> names;
    for (const auto& [name, function] : s_.functions_) names.emplace_back(name);
    std::ranges::sort(names);
    names.insert(names.end(), draw_names.begin(), draw_names.end());
    names.emplace_back("unit");
    return names;
  }

 private:
  bool sees_names_of(const Component* c) const { return !context_.is_outside || c != context_.component; }

  template <class Map>
  typename Map::mapped_type* outwards(Map& map, std::string_view name) const {
    for (const Component* c = context_.component; c != nullptr && !map.empty(); c = c->parent)
      if (const auto found = map.find(c->qualified(name)); found != map.end() && sees_names_of(c))
        return &found->second;
    return nullptr;
  }

  Expression drawn(std::string_view name, Arguments arguments) {
    if (context_.draw_number == no_id)
      throw BadOperands(
          "a random draw can stand only in a reset, an initial value or an 'after'; keep its value in a "
          "state");
    if (arguments.size() > 1)
      throw BadOperands(quoted(name) +
                        " takes no argument, or the length of a vector; scale and shift its result");
    return generate(g_, shape_from(g_, arguments),
                    [&](size_t, size_t) { return draw_from(s_.model_, name, context_.draw_number); });
  }

  Expression unit(Arguments arguments) {
    check_count("unit", arguments, 1, 1);
    const Expression& v = arguments[0];
    if (v.shape.rank == 2)
      throw BadOperands("'unit' takes a vector, but this has the shape " + v.shape.text());
    if (v.size() <= 1) return elementwise(g_, Op::sign, v);
    if (is_constant(g_, v)) return direction_of(g_, v);
    const auto [known, is_new] = s_.unit_vectors_.try_emplace(*v.elements);
    if (is_new) {
      s_.model_.unit_vectors.push_back({v, s_.model_.external_count, "unit(...) in " + context_.owner});
      known->second = s_.model_.add_externals(v.shape);
    }
    return known->second;
  }

  Expression refuse(const std::string& why, size_t offset) {
    s_.document_.mistake(text_, why, offset);
    attempt_.is_sound = false;
    return not_known();
  }

  Expression refuse_unknown(std::string_view name, size_t offset, bool is_state) {
    attempt_.is_sound = false;
    if (!s_.components_.complete) return not_known();
    std::vector<std::string_view> names;
    const std::string prefix = context_.component->qualified("");
    for (const Local& local : context_.locals)
      if (!is_state) names.push_back(local.name);
    // Each member of a family would repeat the message, with suggestions of its own.
    if (!s_.faulty_places_.emplace(text_, offset).second) return not_known();
    if (!s_.document_.is_flooded())
      for (const Symbol& symbol : s_.symbols_)
        if (!is_state || symbol.kind == Kind::state)
          names.push_back(
              std::string_view(symbol.name).substr(symbol.name.starts_with(prefix) ? prefix.size() : 0));
    if (!is_state) names.insert(names.end(), {"t", "j", "pi", "true", "false"});
    std::string message = unknown_name(is_state ? "state" : "name", name, names);
    if (is_state && !message.ends_with('?')) message += " (states are declared under 'initial')";
    return refuse(message, offset);
  }

  Symbols& s_;
  Graph& g_;
  Tree text_;
  const Context& context_;
  Attempt& attempt_;
};

Expression Symbols::value_of(Symbol& symbol, Tree place, size_t offset, Attempt& attempt) {
  if (attempt.is_check) return not_known();
  if (symbol.progress == Progress::done) {
    attempt.is_provisional |= symbol.is_provisional;
    attempt.is_sound &= !symbol.value.is_unknown();
    attempt.names_infinity |= symbol.names_infinity;
    return symbol.value;
  }
  if (symbol.kind == Kind::state && symbol.text != nullptr) {
    attempt.is_provisional = true;
    return {model_.graph.input(Op::time)};
  }
  attempt.is_sound = false;
  if (symbol.progress == Progress::waiting) {
    attempt.missing.push_back(&symbol);
  } else if (!document_.is_flooded()) {
    std::string cycle;
    for (auto step = std::ranges::find(open_, &symbol); step != open_.end(); ++step)
      cycle += (*step)->name + " -> ";
    document_.mistake(place, quoted(symbol.name) + " depends on itself: " + cycle + symbol.name, offset);
  }
  return not_known();
}

Expression Symbols::placed(Tree place, Attempt& attempt, const std::function<Expression()>& make) {
  const auto report = [&](const char* message, size_t offset) {
    attempt.is_sound = false;
    if (model_.graph.is_exhausted() && std::exchange(has_reported_size_, true)) return;
    // The first of a loop's repetitions speaks for them all.
    if (faulty_places_.emplace(place, offset).second) document_.mistake(place, message, offset);
  };
  try {
    return make();
  } catch (const SyntaxError& error) {
    // A stand-in for a state has no proper shape.
    if (attempt.is_provisional && !model_.graph.is_exhausted()) return {model_.graph.input(Op::time)};
    report(error.what(), error.offset);
  } catch (const BadOperands& error) {
    report(error.what(), 0);
  }
  return not_known();
}

Expression Symbols::read(Tree tree, const Context& context, Attempt& attempt, int depth) {
  if (tree->kind == SALTUS_LIST) {
    std::vector<Expression> items;
    items.reserve(tree->size);
    for (const saltus_node& item : std::span(tree->items, tree->size))
      items.push_back(read(&item, context, attempt, depth + 1));
    return placed(tree, attempt, [&] { return stack(model_.graph, items); });
  }
  if (find(tree, "file") != nullptr) {
    const auto [known, is_new] = files_.try_emplace(tree);
    if (is_new) known->second = read_file(tree);
    attempt.is_sound &= !known->second.is_unknown();
    return known->second;
  }
  const Expression value = read_text(tree, context, attempt, depth);
  return document_.is_varied(tree) ? varied(value) : value;
}

Expression Symbols::varied(const Expression& value) {
  Graph& g = model_.graph;
  if (value.is_unknown() || value.pattern || value.type != Type::number || !is_constant(g, value))
    return value;
  double size = varied_size_.value_or(0);
  std::vector<Id> ids;
  for (const Id id : value.ids()) {
    size = std::max(size, std::abs(g[id].value));
    ids.push_back(g.constant(g[id].value, 1));
  }
  varied_size_ = size;
  return make_array(value.shape, std::move(ids));
}

Expression Symbols::read_text(Tree text, const Context& context, Attempt& attempt, int depth) {
  if (!document_.expect(text, SALTUS_SCALAR, "a number or an expression")) {
    attempt.is_sound = false;
    return not_known();
  }
  return placed(text, attempt, [&] {
    Lookup lookup(*this, text, context, attempt);
    Expression result;
    try {
      result = parse_array(model_.graph, text->text, lookup, depth);
    } catch (const SyntaxError& error) {
      if (context.function.empty() || attempt.is_check) throw;
      throw SyntaxError(error.offset, error.what() + (" (where " + context.owner + " calls " +
                                                      quoted(context.function) + ")"));
    }
    // A function's value may be one that its caller does not need.
    if (result.is_unknown() || attempt.names_infinity || !context.function.empty()) return result;
    if (std::ranges::all_of(result.kept(), [&](Id id) { return std::isfinite(model_.graph[id].value); }))
      return result;
    throw SyntaxError(0, "the value of " + quoted(excerpt(text->text)) + " is not a finite number");
  });
}

Expression Symbols::read_members(const Symbol& all, Attempt& attempt) {
  const Tree place = find(all.component->family, "for");
  std::vector<Expression> items;
  items.reserve(all.members.size());
  for (Symbol* member : all.members) items.push_back(value_of(*member, place, 0, attempt));
  return placed(place, attempt, [&] { return stack(model_.graph, items); });
}

Expression Symbols::read_file(Tree map) {
  Graph& g = model_.graph;
  document_.record(map, "a data file", data_keys);
  const Tree name = find(map, "column");
  if (name != nullptr && document_.word(name, "the name or the number of a column") == nullptr)
    return not_known();
  const saltus_matrix* m =
      document_.data(find(map, "file"), name != nullptr && std::isnan(name->number) ? name->text : nullptr);
  if (m == nullptr) return not_known();
  Attempt attempt;
  return placed(name != nullptr ? name : map, attempt, [&] {
    if (name == nullptr && m->row_starts != nullptr && m->rows * m->columns > most_elements)
      return sparse_matrix(g, *m);
    if (name == nullptr && m->rows > 1 && m->columns > 1)
      return generate(g, Shape::matrix(m->rows, m->columns),
                      [&](size_t i, size_t k) { return g.constant(element_of(*m, i, k)); });
    if (name == nullptr && m->rows == 1)
      return generate(g, Shape::vector(m->columns),
                      [&](size_t, size_t k) { return g.constant(element_of(*m, 0, k)); });
    const size_t column = name != nullptr ? column_named(*m, name) : 0;
    return generate(g, Shape::vector(m->rows),
                    [&](size_t, size_t i) { return g.constant(element_of(*m, i, column)); });
  });
}

// Finds what is wrong with a function whatever its arguments are, even if nothing calls it.
void Symbols::check_function(Function& function, int depth) {
  if (function.check != Progress::waiting) return;
  function.check = Progress::open;
  open_functions_.push_back(&function);
  Context context{function.component, function.name, {}, no_id, function.name};
  for (const std::string_view argument : function.arguments)
    context.locals.push_back({argument, not_known()});
  Attempt attempt{.is_check = true};
  read(function.body, context, attempt, depth);
  function.is_sound = attempt.is_sound;
  function.check = Progress::done;
  open_functions_.pop_back();
}

// A function's text is read anew for each call, so it suits arguments of any shape.
Expression Symbols::call(Function& function, Arguments arguments, const Context& caller, Attempt& attempt,
                         int depth) {
  check_count(function.name, arguments, function.arguments.size(), function.arguments.size());
  if (function.check == Progress::open) {
    std::string cycle;
    for (auto step = std::ranges::find(open_functions_, &function); step != open_functions_.end(); ++step)
      cycle += (*step)->name + " -> ";
    throw BadOperands(quoted(function.name) + " calls itself: " + cycle + function.name);
  }
  if (depth >= deepest_nesting)
    throw BadOperands("calls are nested more than " + std::to_string(deepest_nesting) + " levels deep");
  check_function(function, depth + 1);
  attempt.is_sound &= function.is_sound;
  if (!function.is_sound || attempt.is_check || std::ranges::any_of(arguments, &Expression::is_unknown))
    return not_known();

  constexpr size_t cost_of_a_call = 30;
  model_.graph.spend(cost_of_a_call + std::string_view(function.body->text).size());
  Context context{function.component, caller.owner, {}, caller.draw_number, function.name};
  for (size_t i = 0; i < arguments.size(); ++i)
    context.locals.push_back({function.arguments[i], arguments[i]});
  return read(function.body, context, attempt, depth + 1);
}

std::optional<Range> Symbols::range(Tree text, const Context& context) {
  if (!document_.expect(text, SALTUS_SCALAR, "a range, such as 'i in 0:n'")) return {};
  Attempt attempt;
  Range found;
  complete(attempt, [&] {
    Lookup lookup(*this, text, context, attempt);
    const Expression stand_in = placed(text, attempt, [&] {
      found = parse_range(model_.graph, text->text, lookup);
      return Expression{};
    });
    attempt.is_sound &= check_constant(text, stand_in, "a range", "");
  });
  if (!attempt.is_sound) return {};
  return found;
}

std::optional<std::string> Symbols::indexed_word(Tree text, const Context& context) {
  const std::string_view word = text->text;
  const size_t open = word.find('[');
  bool is_in_loop = !context.locals.empty();
  for (const Component* c = context.component; c != nullptr; c = c->parent)
    is_in_loop |= !c->range.name.empty();
  if (!is_in_loop || open == std::string_view::npos) return std::string(word);
  // Spaces in place of the stem keep the offsets right.
  const std::string index = std::string(open, ' ').append(word.substr(open));
  Attempt attempt;
  std::string result;
  complete(attempt, [&] {
    Lookup lookup(*this, text, context, attempt);
    placed(text, attempt, [&] {
      Expression value = parse_array(model_.graph, index, lookup);
      if (value.is_unknown()) return value;
      result = word.substr(0, open + 1);
      for (const Id id : value.ids())
        result.append(std::to_string(whole_number(model_.graph, {id}, "an index"))).append(",");
      result.back() = ']';
      return value;
    });
  });
  if (!attempt.is_sound) return {};
  return result;
}

}  // namespace saltus::equations
