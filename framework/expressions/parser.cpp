#include "expressions/parser.hpp"

#include <algorithm>
#include <charconv>

#include "expressions/spelling.hpp"

namespace saltus::expressions {
namespace {

using Kind = Token::Kind;

struct Function {
  std::string_view name;
  Op op;
};

constexpr std::array<Function, 19> functions{{{"sin", Op::sin},
                                              {"cos", Op::cos},
                                              {"tan", Op::tan},
                                              {"asin", Op::asin},
                                              {"acos", Op::acos},
                                              {"atan", Op::atan},
                                              {"atan2", Op::atan2},
                                              {"sinh", Op::sinh},
                                              {"cosh", Op::cosh},
                                              {"tanh", Op::tanh},
                                              {"exp", Op::exp},
                                              {"log", Op::log},
                                              {"sqrt", Op::sqrt},
                                              {"abs", Op::abs},
                                              {"sign", Op::sign},
                                              {"min", Op::min},
                                              {"max", Op::max},
                                              {"if", Op::select},
                                              {"floor", Op::floor}}};

std::string advice(std::string_view stray) {
  if (stray == "=") return "; to compare, write '=='";
  if (stray == "&") return "; write 'and'";
  if (stray == "|") return "; write 'or'";
  if (stray == "!" || stray == "~") return "; write 'not'";
  if (stray == "%") return "; for a remainder, write a - b*floor(a/b)";
  return {};
}

// Recursive descent, with one function for each level of precedence, from the loosest to the tightest.
class Parser {
 public:
  Parser(Graph& graph, std::string_view text, Scope& scope)
      : graph_(graph), text_(text), scope_(scope), next_(token_at(text, 0)) {}

  Expression whole() {
    const Expression result = disjunction();
    if (next_.kind != Kind::end) unexpected("an operator");
    return result;
  }

 private:
  using Rule = Expression (Parser::*)();

  Expression disjunction() { return connected("or", Op::disjunction, &Parser::conjunction); }
  Expression conjunction() { return connected("and", Op::conjunction, &Parser::negation); }

  Expression connected(std::string_view word, Op op, Rule operand) {
    const size_t begin = next_.begin;
    Expression left = (this->*operand)();
    while (accept(word)) {
      require_condition(left, begin);
      left = {graph_.make(op, left.id, condition(operand)), Type::condition};
    }
    return left;
  }

  Expression negation() {
    if (!accept("not")) return comparison();
    return {graph_.make(Op::negation, condition(&Parser::negation)), Type::condition};
  }

  // a < b < c means a < b and b < c.
  Expression comparison() {
    size_t begin = next_.begin;
    Expression result = sum();
    Id left = result.id, all = one;
    while (at("<") || at("<=") || at(">") || at(">=") || at("==") || at("!=")) {
      const std::string_view sign = take().text;
      const size_t right_begin = next_.begin;
      const Id right = sum().id;
      const Op op = sign.size() == 1 ? Op::less : sign == "<=" || sign == ">=" ? Op::less_equal : Op::equal;
      const Id test =
          noted(sign[0] == '>' ? graph_.make(op, right, left) : graph_.make(op, left, right), begin);
      all = graph_.make(Op::conjunction, all, sign == "!=" ? graph_.make(Op::negation, test) : test);
      result = {all, Type::condition};
      left = right;
      begin = right_begin;
    }
    return result;
  }

  Expression sum() {
    Expression left = product();
    while (at("+") || at("-")) {
      const Op op = take().text == "+" ? Op::add : Op::subtract;
      left = {graph_.make(op, left.id, product().id)};
    }
    return left;
  }

  Expression product() {
    Expression left = signed_power();
    while (at("*") || at("/")) {
      const Op op = take().text == "*" ? Op::multiply : Op::divide;
      left = {graph_.make(op, left.id, signed_power().id)};
    }
    return left;
  }

  Expression signed_power() {
    if (accept("-")) return {graph_.make(Op::negate, nested(&Parser::signed_power).id)};
    if (accept("+")) return {nested(&Parser::signed_power).id};
    const size_t begin = next_.begin;
    const Expression base = primary();
    if (!accept("^")) return base;
    const Id exponent = nested(&Parser::signed_power).id;
    return {noted(graph_.make(Op::power, base.id, exponent), begin)};
  }

  Expression primary() {
    if (next_.kind == Kind::number) return number(take());
    if (next_.kind == Kind::name) {
      const Token word = take();
      return accept("(") ? call(word) : name(word);
    }
    if (!accept("(")) unexpected("a number, a name or '('");
    const Expression inner = nested(&Parser::disjunction);
    if (!accept(")")) unexpected("')'");
    return inner;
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
    return scope_.lookup(word.text, word.begin);
  }

  static Op function(const Token& word) {
    std::array<std::string_view, functions.size()> known;
    for (size_t i = 0; i < functions.size(); ++i) {
      if (functions[i].name == word.text) return functions[i].op;
      known[i] = functions[i].name;
    }
    throw SyntaxError(word.begin, unknown_name("function", word.text, known));
  }

  Expression call(const Token& word) {
    const Op op = function(word);
    const size_t first = next_.begin;
    std::vector<Expression> arguments;
    if (!at(")")) do {
        arguments.push_back(nested(&Parser::disjunction));
      } while (accept(","));
    if (!accept(")")) unexpected("',' or ')'");

    const bool takes_more = op == Op::min || op == Op::max;
    if (arguments.size() < arity(op) || (arguments.size() > arity(op) && !takes_more))
      throw SyntaxError(word.begin, quoted(word.text) + " takes " + std::to_string(arity(op)) +
                                        (takes_more ? " or more" : "") +
                                        (arity(op) == 1 ? " argument" : " arguments") + ", not " +
                                        std::to_string(arguments.size()));
    if (op == Op::select) {
      require_condition(arguments[0], first);
      const bool numeric = arguments[1].type == Type::number || arguments[2].type == Type::number;
      return {graph_.make(op, arguments[0].id, arguments[1].id, arguments[2].id),
              numeric ? Type::number : std::max(arguments[1].type, arguments[2].type)};
    }
    Id result = arguments[0].id;
    if (arity(op) == 1) return {noted(graph_.make(op, result), word.begin)};
    for (size_t i = 1; i < arguments.size(); ++i)
      result = noted(graph_.make(op, result, arguments[i].id), word.begin);
    return {result};
  }

  Expression nested(Rule rule) {
    if (++depth_ > deepest_nesting)
      throw SyntaxError(next_.begin, "the expression is nested more than " + std::to_string(deepest_nesting) +
                                         " levels deep");
    const Expression result = (this->*rule)();
    --depth_;
    return result;
  }

  Id condition(Rule rule) {
    const size_t begin = next_.begin;
    const Expression result = nested(rule);
    require_condition(result, begin);
    return result.id;
  }

  static void require_condition(const Expression& expression, size_t begin) {
    if (expression.type == Type::number)
      throw SyntaxError(begin, "expected a condition, such as x > 0, but this is a number");
  }

  Id noted(Id id, size_t begin) {
    if (is_branch(graph_[id].op) || has_restricted_domain(graph_[id].op))
      scope_.branch(id, text_.substr(begin, taken_ - begin));
    return id;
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
  int depth_ = 0;
};

}  // namespace

Expression parse(Graph& graph, std::string_view text, Scope& scope) {
  return Parser(graph, text, scope).whole();
}

}  // namespace saltus::expressions
