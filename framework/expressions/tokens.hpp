// The words and signs of an expression.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace saltus::expressions {

struct SyntaxError : std::runtime_error {
  SyntaxError(size_t offset, const std::string& message) : std::runtime_error(message), offset(offset) {}
  size_t offset;  // bytes into the text
};

struct Token {
  enum class Kind { end, number, name, sign, stray };
  Kind kind = Kind::end;
  std::string_view text;  // a sign in its plain spelling, such as "-" for a Unicode minus
  size_t begin = 0, end = 0;
};

// The first token at or after `offset`. Names may hold dots and any letters; `and`, `or` and `not` are signs.
Token token_at(std::string_view text, size_t offset);

// Whether a model may give this name to something: one word with no dot, to which expressions give no
// meaning.
bool is_free_name(std::string_view text);

}  // namespace saltus::expressions
