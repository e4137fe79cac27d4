#include "expressions/parser.hpp"

#include <algorithm>
#include <charconv>

#include "expressions/spelling.hpp"
#include "expressions/subscripts.hpp"

namespace saltus::expressions {
namespace {

using Kind = Token::Kind;

std::string advice(std::string_view stray) {
  if (stray == "=") return "; to compare, write '=='";
  if (stray == "&") return "; write 'and'";
  if (stray == "|") return "; write 'or'";
  if (stray == "!" || stray == "~") return "; write 'not'";
  if (stray == "%") return "; for a remainder, write mod(a, b)";
  return {};
}

// Recursive descent, with one function for each level of precedence, from the loosest to the tightest.
class Parser {
 public:
  Parser(Graph& graph, std::string_view text, Scope& scope, int depth)
      : graph_(graph), text_(text), scope_(scope), next_(token_at(text, 0)), depth_(depth) {}

  Expression whole() {
    Expression result = disjunction();
    if (next_.kind != Kind::end) unexpected("an operator");
    return result;
  }

  Range range() {
    if (next_.kind != Kind::name || !is_free_name(next_.text) || token_at(text_, next_.end).text != "in")
      throw SyntaxError(next_.begin, "expected a name and a range, such as 'i in 0:n'");
    const std::string_view name = take().text;
    take();
    const size_t begin = next_.begin;
    const Subscript slice = subscript();
    if (!slice.start || !slice.stop) throw SyntaxError(begin, "expected a range with both ends, such as 0:n");
    if (next_.kind != Kind::end) unexpected("an operator");
    const Expression step = slice.step.value_or(Expression{one});
    if (slice.start->is_unknown() || slice.stop->is_unknown() || step.is_unknown()) return {name};
    return placed(begin, [&] {
      Range range{name, whole_number(graph_, *slice.start, "the start of a range"),
                  whole_number(graph_, step, "the step of a range")};
      if (range.step == 0) throw BadOperands("the step of a range cannot be 0");
      const ptrdiff_t span = whole_number(graph_, *slice.stop, "the end of a range") - range.first;
      range.count = std::max<ptrdiff_t>(0, (span + range.step + (range.step > 0 ? -1 : 1)) / range.step);
      return range;
    });
  }

 private:
  using Rule = Expression (Parser::*)();

  template <class Make>
  static std::invoke_result_t<Make> placed(size_t offset, Make make) {
    try {
      return make();
    } catch (const BadOperands& error) {
      throw SyntaxError(offset, error.what());
    }
  }

  Expression operate(size_t offset, Op op, const Expression& a, const Expression& b = {}) {
    return placed(offset, [&] { return elementwise(graph_, op, a, b); });
  }

  Expression disjunction() { return connected("or", Op::disjunction, &Parser::conjunction); }
  Expression conjunction() { return connected("and", Op::conjunction, &Parser::negation); }

  Expression connected(std::string_view word, Op op, Rule operand) {
    const size_t begin = next_.begin;
    Expression left = (this->*operand)();
    while (at(word)) {
      const size_t offset = take().begin;
      require_condition(left, begin);
      left = operate(offset, op, left, condition(operand));
    }
    return left;
  }

  Expression negation() {
    if (!at("not")) return comparison();
    const size_t offset = take().begin;
    return operate(offset, Op::negation, condition(&Parser::negation));
  }

  // a < b < c means a < b and b < c.
  Expression comparison() {
    size_t begin = next_.begin;
    Expression left = sum();
    std::optional<Expression> all;
    while (at("<") || at("<=") || at(">") || at(">=") || at("==") || at("!=")) {
      const Token token = take();
      const std::string_view sign = token.text;
      const size_t right_begin = next_.begin;
      const Expression right = sum();
      const Op op = sign.size() == 1 ? Op::less : sign == "<=" || sign == ">=" ? Op::less_equal : Op::equal;
      const Id first = graph_.size();
      Expression test =
          sign[0] == '>' ? operate(token.begin, op, right, left) : operate(token.begin, op, left, right);
      note_branches(first, begin);
      if (sign == "!=") test = operate(token.begin, Op::negation, test);
      all = all ? operate(token.begin, Op::conjunction, *all, test) : test;
      left = right;
      begin = right_begin;
    }
    return all ? *all : left;
  }

  Expression sum() {
    Expression left = product();
    while (at("+") || at("-")) {
      const Token sign = take();
      left = operate(sign.begin, sign.text == "+" ? Op::add : Op::subtract, left, product());
    }
    return left;
  }

  Expression product() {
    Expression left = signed_power();
    while (at("*") || at("/") || at("@")) {
      const Token sign = take();
      const Expression right = signed_power();
      left = sign.text == "@"
                 ? placed(sign.begin, [&] { return matrix_product(graph_, left, right); })
                 : operate(sign.begin, sign.text == "*" ? Op::multiply : Op::divide, left, right);
    }
    return left;
  }

  Expression signed_power() {
    if (at("-") || at("+")) {
      const Token sign = take();
      return operate(sign.begin, sign.text == "-" ? Op::subtract : Op::add, {zero},
                     nested(&Parser::signed_power));
    }
    const size_t begin = next_.begin;
    Expression base = primary();
    while (at("[")) base = indexed(base);
    if (!at("^")) return base;
    const size_t offset = take().begin;
    const Expression exponent = nested(&Parser::signed_power);
    const Id first = graph_.size();
    Expression power = operate(offset, Op::power, base, exponent);
    note_branches(first, begin);
    return power;
  }

  Expression indexed(const Expression& array) {
    take();
    const size_t begin = next_.begin;
    std::vector<Subscript> subscripts;
    do {
      subscripts.push_back(subscript());
    } while (accept(","));
    if (!accept("]")) unexpected("',' or ']'");
    return placed(begin, [&] { return subscripted(graph_, array, subscripts); });
  }

  Subscript subscript() {
    const auto bound = [&]() -> std::optional<Expression> {
      if (at(":") || at(",") || at("]") || next_.kind == Kind::end) return {};
      return nested(&Parser::disjunction);
    };
    Subscript own;
    if (!at(":")) own.index = nested(&Parser::disjunction);
    if (!accept(":")) return own;
    own.start.swap(own.index);
    own.stop = bound();
    if (accept(":")) own.step = bound();
    return own;
  }

  Expression primary() {
    if (next_.kind == Kind::number) return number(take());
    if (next_.kind == Kind::name) {
      const Token word = take();
      return accept("(") ? call(word) : name(word);
    }
    if (at("[")) {
      const size_t offset = take().begin;
      const std::vector<Expression> items = list("]");
      return placed(offset, [&] { return stack(graph_, items); });
    }
    if (!accept("(")) unexpected("a number, a name or '('");
    Expression inner = nested(&Parser::disjunction);
    if (!accept(")")) unexpected("')'");
    return inner;
  }

  std::vector<Expression> list(std::string_view end) {
    std::vector<Expression> items;
    if (!at(end)) do {
        items.push_back(nested(&Parser::disjunction));
      } while (accept(","));
    if (!accept(end)) unexpected("',' or " + quoted(end));
    return items;
  }

  Expression number(const Token& token) {
    std::string digits(token.text);
    if (const size_t minus = digits.find("\u2212"); minus != std::string::npos)
      digits.replace(minus, 3, 1, '-');
    double value = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc{})
      throw SyntaxError(token.begin, "the number " + digits + " is out of range");
    return {graph_.constant(value)};
  }

  Expression name(const Token& word) {
    if (word.text == "pi") return {graph_.constant(std::numbers::pi)};
    if (word.text == "true" || word.text == "false")
      return {word.text == "true" ? one : zero, Type::condition};
    std::string path(word.text);
    bool is_known = true;
    while (at("[") && names_a_member()) {
      take();
      const size_t begin = next_.begin;
      const Expression index = nested(&Parser::disjunction);
      if (!accept("]")) unexpected("']'");
      if (!accept(".") || next_.kind != Kind::name) unexpected("a name");
      is_known = is_known && !index.is_unknown();
      if (is_known) path = placed(begin, [&] { return scope_.member(path, index); });
      path.append(".").append(take().text);
    }
    if (!is_known) return {zero, Type::unknown};
    return placed(word.begin, [&] { return scope_.lookup(path, word.begin); });
  }

  // Whether a dot follows the bracket that comes next, as in cell[i].x.
  bool names_a_member() const {
    Token token = next_;
    for (int open = 1; open > 0 && open <= deepest_nesting && token.kind != Kind::end;) {
      token = token_at(text_, token.end);
      open += token.text == "[" ? 1 : token.text == "]" ? -1 : 0;
    }
    return token_at(text_, token.end).text == ".";
  }

  Expression call(const Token& word) {
    const size_t begin = next_.begin;
    const std::vector<Expression> arguments = list(")");
    if (word.text == "if" && arguments.size() == 3) require_condition(arguments[0], begin);
    const Id first = graph_.size();
    std::optional<Expression> result = placed(word.begin, [&] {
      std::optional<Expression> own = scope_.call(word.text, arguments, depth_);
      return own ? own : call_built_in(graph_, word.text, arguments);
    });
    note_branches(first, word.begin);
    if (result) return *result;
    std::vector<std::string_view> known = scope_.function_names();
    for (const std::string_view other : built_in_names()) known.push_back(other);
    throw SyntaxError(word.begin, unknown_name("function", word.text, known));
  }

  Expression nested(Rule rule) {
    if (++depth_ > deepest_nesting)
      throw SyntaxError(next_.begin, "the expression is nested more than " + std::to_string(deepest_nesting) +
                                         " levels deep");
    Expression result = (this->*rule)();
    --depth_;
    return result;
  }

  Expression condition(Rule rule) {
    const size_t begin = next_.begin;
    Expression result = nested(rule);
    require_condition(result, begin);
    return result;
  }

  static void require_condition(const Expression& expression, size_t begin) {
    if (expression.type == Type::number)
      throw SyntaxError(begin, "expected a condition, such as x > 0, but this is a number");
  }

  // The nodes from `first` on are new, and come from the text since `begin`.
  void note_branches(Id first, size_t begin) {
    for (Id id = first; id < graph_.size(); ++id)
      if (const Op op = graph_[id].op; is_branch(op) || has_restricted_domain(op) || op == Op::segment)
        scope_.branch(id, text_.substr(begin, taken_ - begin));
  }

  bool at(std::string_view sign) const {
    return next_.kind == Kind::sign && next_.text[0] == sign[0] && next_.text == sign;
  }
  bool accept(std::string_view sign) {
    if (!at(sign)) return false;
    take();
    return true;
  }
  Token take() {
    const Token token = next_;
    taken_ = token.end;
    next_ = token_at(text_, taken_);
    return token;
  }

  [[noreturn]] void unexpected(const std::string& wanted) const {
    if (next_.kind == Kind::end)
      throw SyntaxError(taken_, "expected " + wanted + ", but the expression ends");
    const std::string found =
        static_cast<unsigned char>(next_.text[0]) < ' ' ? "a control character" : quoted(next_.text);
    const bool adjacent = next_.kind == Kind::name || at("(");
    throw SyntaxError(next_.begin, "expected " + wanted + ", but found " + found +
                                       (adjacent ? "; a product needs '*'" : advice(next_.text)));
  }

  Graph& graph_;
  std::string_view text_;
  Scope& scope_;
  Token next_;
  size_t taken_ = 0;  // where the last token ended
  int depth_;
};

}  // namespace

std::string Scope::member(std::string_view family, const Expression& /*index*/) {
  throw BadOperands(quoted(family) + " is not a component with 'for'");
}

Expression parse_array(Graph& graph, std::string_view text, Scope& scope, int depth) {
  return Parser(graph, text, scope, depth).whole();
}

Expression parse(Graph& graph, std::string_view text, Scope& scope) {
  Expression result = parse_array(graph, text, scope);
  if (!result.is_scalar())
    throw SyntaxError(0, "expected one number, but this has the shape " + result.shape.text());
  return result;
}

Range parse_range(Graph& graph, std::string_view text, Scope& scope) {
  return Parser(graph, text, scope, 0).range();
}

}  // namespace saltus::expressions
