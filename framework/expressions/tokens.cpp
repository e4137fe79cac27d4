#include "expressions/tokens.hpp"

#include <algorithm>
#include <array>

namespace saltus::expressions {
namespace {

struct Spelling {
  std::string_view written, meaning;
};

// What text pasted from a paper or a web page holds. An empty meaning is a space.
constexpr std::array<Spelling, 14> typeset{{{"\u2212", "-"},
                                            {"\u2013", "-"},
                                            {"\u00d7", "*"},
                                            {"\u00b7", "*"},
                                            {"\u22c5", "*"},
                                            {"\u00f7", "/"},
                                            {"\u2264", "<="},
                                            {"\u2265", ">="},
                                            {"\u2260", "!="},
                                            {"\u00a0", ""},
                                            {"\u2009", ""},
                                            {"\u200b", ""},
                                            {"\u202f", ""},
                                            {"\u3000", ""}}};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }

const Spelling* typeset_sign(std::string_view rest) {
  if (is_ascii(rest[0])) return nullptr;
  for (const Spelling& sign : typeset)
    if (rest.starts_with(sign.written)) return &sign;
  return nullptr;
}

bool starts_with_letter(std::string_view rest) {
  if (rest.empty()) return false;
  const char c = rest[0];
  if (!is_ascii(c)) return typeset_sign(rest) == nullptr;
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

size_t name_length(std::string_view rest) {
  size_t n = 1;
  while (n < rest.size() && (is_digit(rest[n]) || starts_with_letter(rest.substr(n + (rest[n] == '.'))))) ++n;
  return n;
}

size_t number_length(std::string_view rest) {
  size_t n = 0;
  const auto accept = [&](std::string_view any) {
    const bool found = n < rest.size() && any.find(rest[n]) != std::string_view::npos;
    n += found;
    return found;
  };
  const auto digits = [&] {
    const size_t first = n;
    while (n < rest.size() && is_digit(rest[n])) ++n;
    return n > first;
  };
  digits();
  if (accept(".")) digits();
  const size_t mantissa = n;
  if (!accept("eE")) return mantissa;
  if (!accept("+-") && rest.substr(n).starts_with(typeset[0].written)) n += typeset[0].written.size();
  return digits() ? n : mantissa;
}

}  // namespace

Token token_at(std::string_view text, size_t offset) {
  using Kind = Token::Kind;
  while (offset < text.size()) {
    const std::string_view rest = text.substr(offset);
    const auto token = [&](Kind kind, size_t n) {
      return Token{kind, rest.substr(0, n), offset, offset + n};
    };
    const char c = rest[0], next = rest.size() > 1 ? rest[1] : ' ';
    if (c == ' ' || c == '\t' || c == '\n' || c == '\r') {
      ++offset;
    } else if (const Spelling* sign = typeset_sign(rest)) {
      if (!sign->meaning.empty()) return {Kind::sign, sign->meaning, offset, offset + sign->written.size()};
      offset += sign->written.size();
    } else if (is_digit(c) || (c == '.' && is_digit(next))) {
      return token(Kind::number, number_length(rest));
    } else if (starts_with_letter(rest)) {
      const std::string_view word = rest.substr(0, name_length(rest));
      return token(word == "and" || word == "or" || word == "not" ? Kind::sign : Kind::name, word.size());
    } else if (c == '*' && next == '*') {
      return {Kind::sign, "^", offset, offset + 2};
    } else if (next == '=' && (c == '<' || c == '>' || c == '=' || c == '!')) {
      return token(Kind::sign, 2);
    } else {
      return token(
          std::string_view("+-*/^(),<>[]@:.").find(c) == std::string_view::npos ? Kind::stray : Kind::sign,
          1);
    }
  }
  return {Kind::end, {}, text.size(), text.size()};
}

bool is_free_name(std::string_view text) {
  constexpr std::array<std::string_view, 4> reserved{"pi", "true", "false", "if"};
  const Token token = token_at(text, 0);
  return token.kind == Token::Kind::name && token.text == text && text.find('.') == std::string_view::npos &&
         std::find(reserved.begin(), reserved.end(), text) == reserved.end();
}

}  // namespace saltus::expressions
