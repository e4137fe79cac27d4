#include "import/spaceex/formula.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "expressions/parser.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::import {
namespace {

using expressions::Token;
using Words = std::span<const Word>;

int depth_change(const Word& word) { return word.text == "(" ? 1 : word.text == ")" ? -1 : 0; }

// Cuts at the words outside all brackets that `cuts` accepts.
template <class Cuts>
std::vector<Words> split(Words words, Cuts cuts) {
  std::vector<Words> parts;
  size_t first = 0;
  int depth = 0;
  for (size_t i = 0; i < words.size(); ++i) {
    depth += depth_change(words[i]);
    if (depth != 0 || words[i].is_name || !cuts(words[i].text)) continue;
    parts.push_back(words.subspan(first, i - first));
    first = i + 1;
  }
  parts.push_back(words.subspan(first));
  return parts;
}

Words without_brackets(Words words) {
  while (words.size() > 2 && words.front().text == "(") {
    int depth = 0;
    const auto closing = std::find_if(words.begin(), words.end(),
                                      [&](const Word& w) { return (depth += depth_change(w)) == 0; });
    if (closing != words.end() - 1) break;
    words = words.subspan(1, words.size() - 2);
  }
  return words;
}

void gather(Words words, std::string_view connective, std::vector<Formula>& all) {
  words = without_brackets(words);
  std::vector<Words> parts = split(words, [](std::string_view word) { return word == "or"; });
  if (connective == "and" && parts.size() == 1)
    parts = split(words, [](std::string_view word) { return word == "and"; });
  else if (connective == "and")
    parts = {words};
  if (parts.size() > 1) {
    for (const Words part : parts) gather(part, connective, all);
  } else if (!words.empty() && (connective != "and" || words.size() > 1 || words[0].text != "true")) {
    all.emplace_back(words.begin(), words.end());
  }
}

class Known final : public expressions::Scope {
 public:
  Known(expressions::Graph& graph, const Values& values) : graph_(graph), values_(values) {}
  expressions::Expression lookup(std::string_view name, size_t /*offset*/) override {
    const std::optional<double> value = values_ ? values_(name) : std::nullopt;
    return {value ? graph_.constant(*value) : graph_.variable(0)};
  }

 private:
  expressions::Graph& graph_;
  const Values& values_;
};

}  // namespace

Formula read_formula(std::string_view text, const model::Place& place) {
  Formula formula;
  int depth = 0;
  size_t end = 0;
  for (Token token = expressions::token_at(text, 0); token.kind != Token::Kind::end;
       token = expressions::token_at(text, end)) {
    Word word{std::string(token.text), token.kind == Token::Kind::name, token.begin > end};
    end = token.end;
    const auto next_is = [&](char c) { return end < text.size() && text[end] == c; };
    if (word.text == "&" || word.text == "|") {
      end += next_is(word.text[0]);
      word.text = word.text == "&" ? "and" : "or";
    } else if (word.text == "=" || (word.text == ":" && next_is('='))) {
      end += word.text == ":";
      word.text = "==";
    } else if (word.text == "!") {
      word.text = "not";
    } else if (word.is_name) {
      const bool is_function = expressions::token_at(text, end).text == "(";
      word.is_name = !is_function && word.text != "true" && word.text != "false";
      if (is_function && word.text == "ln") word.text = "log";
    }
    const auto stands_apart = [](const Word& w) {
      return w.text == "and" || w.text == "or" || w.text == "not";
    };
    word.spaced |= stands_apart(word) || (!formula.empty() && stands_apart(formula.back()));
    depth += depth_change(word);
    if (depth < 0) break;
    if (depth > static_cast<int>(model::limits::nesting))
      throw model::InputError(place, "this formula is nested too deeply");
    formula.push_back(std::move(word));
  }
  if (depth != 0) throw model::InputError(place, "the brackets of this formula do not match");
  return formula;
}

std::string text_of(const Formula& formula) {
  std::string text;
  for (const Word& word : formula) text.append(word.spaced && !text.empty() ? " " : "").append(word.text);
  return text;
}

bool has(const Formula& formula, std::string_view word) {
  return std::any_of(formula.begin(), formula.end(), [&](const Word& own) { return own.text == word; });
}

std::vector<Formula> operands(const Formula& formula, std::string_view connective) {
  std::vector<Formula> all;
  gather(formula, connective, all);
  return all;
}

Chain chain_of(const Formula& formula) {
  if (has(formula, "or") || has(formula, "not")) return {{formula}, {}};
  Chain chain;
  const auto is_relation = [&](const std::string& word) {
    const bool found = word == "==" || word == "<" || word == "<=" || word == ">" || word == ">=";
    if (found) chain.relations.push_back(word);
    return found;
  };
  for (const Words side : split(formula, is_relation)) {
    const Words bare = without_brackets(side);
    chain.sides.emplace_back(bare.begin(), bare.end());
  }
  return chain;
}

std::vector<Formula> links(const Formula& formula) {
  const Chain chain = chain_of(formula);
  if (chain.relations.size() < 2) return {formula};
  std::vector<Formula> all;
  for (size_t i = 0; i < chain.relations.size(); ++i)
    all.push_back(filled("$0 " + chain.relations[i] + " $1", {chain.sides[i], chain.sides[i + 1]}));
  return all;
}

std::vector<Bound> bounds_in(const Formula& formula) {
  const Chain chain = chain_of(formula);
  std::vector<Bound> all;
  for (size_t i = 0; i < chain.relations.size(); ++i) {
    const char relation = chain.relations[i][0];
    for (size_t side = 0; side < 2; ++side)
      all.push_back({chain.sides[i + side], chain.sides[i + 1 - side],
                     relation == '='                    ? Bound::Side::equal
                     : (relation == '<') == (side == 0) ? Bound::Side::upper
                                                        : Bound::Side::lower});
  }
  return all;
}

void Bounds::add(const Bound& bound) {
  (bound.side == Bound::Side::equal   ? equal
   : bound.side == Bound::Side::upper ? upper
                                      : lower)
      .push_back(bound.limit);
}

std::optional<Formula> Bounds::interval() const {
  if (lower.empty() || upper.empty()) return {};
  const auto tightest = [](const std::vector<Formula>& limits, const std::string& function) {
    if (limits.size() == 1) return limits[0];
    Formula call{{function}, {"("}};
    for (const Formula& limit : limits) {
      call.insert(call.end(), limit.begin(), limit.end());
      call.push_back({","});
    }
    call.back().text = ")";
    return call;
  };
  const Formula low = tightest(lower, "max"), high = tightest(upper, "min");
  Formula all{{"["}};
  all.insert(all.end(), low.begin(), low.end());
  all.push_back({","});
  all.insert(all.end(), high.begin(), high.end());
  all.push_back({"]"});
  return all;
}

std::vector<Formula> arguments(const Formula& formula) {
  std::vector<Formula> all;
  for (const Words part : split(formula, [](std::string_view word) { return word == ","; }))
    all.emplace_back(part.begin(), part.end());
  return all;
}

Formula joined(const std::vector<Formula>& parts, const std::string& connective) {
  Formula all;
  for (const Formula& part : parts) {
    if (!all.empty()) all.push_back({connective, false, true});
    const size_t first = all.size();
    if (parts.size() > 1 && connective == "and" && has(part, "or"))
      append_operand(all, part, true);
    else
      all.insert(all.end(), part.begin(), part.end());
    all[first].spaced = true;
  }
  return all;
}

Formula negated(const Formula& condition) {
  static const std::map<std::string, std::string> opposites{
      {"<", ">="}, {"<=", ">"}, {">", "<="}, {">=", "<"}, {"==", "!="}};
  const Chain chain = chain_of(condition);
  if (chain.relations.size() != 1) return filled("not $0", {condition});
  Formula opposite = condition;
  opposite[split(condition, [](const std::string& word) { return opposites.contains(word); })[0].size()]
      .text = opposites.at(chain.relations[0]);
  return opposite;
}

Formula filled(std::string_view pattern, const std::vector<Formula>& values) {
  const Formula words = read_formula(pattern, {});
  Formula result;
  for (size_t i = 0; i < words.size(); ++i) {
    if (words[i].text == "$") {
      append_operand(result, values[std::stoul(words[i + 1].text)], words[i].spaced);
      ++i;
    } else {
      result.push_back(words[i]);
    }
  }
  return result;
}

const std::string* lone_name(const Formula& formula) {
  return formula.size() == 1 && formula[0].is_name ? &formula[0].text : nullptr;
}

void append_operand(Formula& formula, const Formula& value, bool spaced) {
  const size_t first = formula.size();
  if (value.size() != 1) formula.push_back({"("});
  formula.insert(formula.end(), value.begin(), value.end());
  if (value.size() != 1) formula.push_back({")"});
  if (value.size() != 1) formula[first + 1].spaced = false;
  formula[first].spaced = spaced;
}

Evaluation evaluate(const Formula& formula, const model::Place& place, const Values& values) {
  const std::string text = text_of(formula);
  expressions::Graph graph;
  Known known(graph, values);
  try {
    const expressions::Expression result = expressions::parse(graph, text, known);
    const double value = graph[result.id].value;
    if (!std::isfinite(value))
      throw model::InputError(place, model::in_quotes(text) + " is not a finite number");
    return {graph.is_constant(result.id) ? std::optional(value) : std::nullopt,
            result.type == expressions::Type::condition};
  } catch (const expressions::SyntaxError& error) {
    throw model::InputError(place, "in " + model::in_quotes(text) + ": " + error.what());
  }
}

void check_functions(const Formula& formula, const model::Place& place) {
  for (size_t i = 0; i + 1 < formula.size(); ++i) {
    if (formula[i + 1].text != "(" || expressions::token_at(formula[i].text, 0).kind != Token::Kind::name)
      continue;
    expressions::Graph graph;
    const Values none;
    Known known(graph, none);
    try {
      expressions::parse(graph, formula[i].text + "(0)", known);
    } catch (const expressions::SyntaxError& error) {
      if (std::string_view(error.what()).starts_with("unknown function"))
        throw model::InputError(place, error.what());
    }
  }
}

}  // namespace saltus::import
