#include "model/value.hpp"

#include <algorithm>

#include "model/text.hpp"

namespace saltus::model {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

// Steps through a quoted, folded or block scalar as it was written, one visible character at a time.
class Spelling {
 public:
  Spelling(std::string_view source, size_t start) : source_(source), style_(source[start]), at_(start) {
    if (style_ == '"' || style_ == '\'') ++at_;
    if (style_ == '|' || style_ == '>') at_ = std::min(source_.find('\n', at_), source_.size());
  }
  size_t offset() const { return std::min(at_, source_.size()); }

  void skip_blanks() {
    while (is_blank(peek(0)) || (escaped() && (is_blank(peek(1)) || peek(1) == 'n' || peek(1) == 't')))
      at_ += escaped() ? 2 : 1;
  }
  void skip_character() {
    if (escaped())
      at_ += peek(1) == 'x' ? 4 : peek(1) == 'u' ? 6 : peek(1) == 'U' ? 10 : 2;
    else
      at_ += style_ == '\'' && peek(0) == '\'' ? 2 : 1;
    while (is_continuation_byte(peek(0))) ++at_;
  }

 private:
  char peek(size_t ahead) const { return at_ + ahead < source_.size() ? source_[at_ + ahead] : '\0'; }
  bool escaped() const { return style_ == '"' && peek(0) == '\\'; }

  std::string_view source_;
  char style_;
  size_t at_;
};

}  // namespace

const Value* Value::find(std::string_view key) const {
  for (size_t i = 0; i < keys.size(); ++i)
    if (keys[i].text == key) return &items[i];
  return nullptr;
}

std::optional<double> Value::number() const {
  return kind == Kind::scalar ? parse_number(text) : std::nullopt;
}

Place Value::place_of(size_t offset) const {
  if (kind != Kind::scalar || !place.source || place.offset >= place.source->text.size()) return place;
  offset = std::min(offset, text.size());
  const std::string_view source = place.source->text;
  if (source.substr(place.offset).starts_with(text)) return {place.source, place.offset + offset};

  Spelling spelling(source, place.offset);
  for (size_t i = 0; i < offset; ++i) {
    if (is_blank(text[i]) || is_continuation_byte(text[i])) continue;
    spelling.skip_blanks();
    spelling.skip_character();
  }
  if (offset < text.size() && !is_blank(text[offset])) spelling.skip_blanks();
  return {place.source, spelling.offset()};
}

std::string describe(const Value& value) {
  switch (value.kind) {
    case Value::Kind::scalar: return in_quotes(value.text);
    case Value::Kind::list: return "a list";
    case Value::Kind::map: return "a map";
    case Value::Kind::empty: break;
  }
  return "nothing";
}

}  // namespace saltus::model
