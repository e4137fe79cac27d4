#include <algorithm>

#include "model/text.hpp"
#include "model/yaml.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;

struct Character {
  unsigned code;
  size_t size;
};

// The character at the start of `text`, if it is a control, a line end or a no-break space.
std::optional<Character> unprintable(std::string_view text) {
  const auto byte = [&](size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0U; };
  if (byte(0) < ' ' || byte(0) == 0x7F) return Character{byte(0), 1};
  if (byte(0) == 0xC2 && byte(1) <= 0xA0) return Character{byte(1), 2};
  if (text.starts_with("\u2028") || text.starts_with("\u2029"))
    return Character{0x2000 + (byte(2) & 0x3F), 3};
  return std::nullopt;
}

bool needs_quotes(std::string_view text, bool in_brackets) {
  // Text here, but booleans to readers of YAML 1.1.
  if (spells_nothing(text) || text == "on" || text == "off" || text == "yes" || text == "no") return true;
  if (trim(text) != text) return true;
  for (size_t i = 0; i < text.size(); ++i)
    if (unprintable(text.substr(i))) return true;
  if (text == "-" || text.starts_with("- ") || text.starts_with("---") || text.starts_with("..."))
    return true;
  return std::string_view("!&*|>%@`,<=").find(text.front()) != std::string_view::npos ||
         text.find_first_of(in_brackets ? ":#?'\"[]{}," : ":#?'\"[]{}") != std::string_view::npos;
}

std::string scalar(std::string_view text, bool in_brackets) {
  if (!needs_quotes(text, in_brackets) && !(in_brackets && text.find('(') != std::string_view::npos))
    return std::string(text);
  std::string quoted = "\"";
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\n') {
      quoted += "\\n";
    } else if (const auto character = unprintable(text.substr(i))) {
      quoted += "\\u";
      for (const int shift : {12, 8, 4, 0}) quoted += "0123456789abcdef"[character->code >> shift & 15];
      i += character->size - 1;
    } else {
      if (text[i] == '"' || text[i] == '\\') quoted += '\\';
      quoted += text[i];
    }
  }
  return quoted + '"';
}

bool fits_on_a_line(const Value& value) {
  if (value.kind == Kind::map) return value.items.empty();
  return std::all_of(value.items.begin(), value.items.end(),
                     [](const Value& item) { return item.kind == Kind::scalar; });
}

std::string one_line(const Value& value) {
  if (value.kind == Kind::scalar) return scalar(value.text, false);
  if (value.kind != Kind::list) return value.kind == Kind::map ? "{}" : "null";
  std::string line = "[";
  for (const Value& item : value.items) line += (line.size() > 1 ? ", " : "") + scalar(item.text, true);
  return line + ']';
}

// Goes on from the end of `out`, which stands at column `indent` unless the value fits on a line.
void write(const Value& value, size_t indent, std::string& out) {
  if (fits_on_a_line(value)) {
    out += one_line(value) + '\n';
    return;
  }
  const std::string margin(indent, ' ');
  for (size_t i = 0; i < value.items.size(); ++i) {
    if (i > 0) out += margin;
    if (value.kind == Kind::list) {
      out += "- ";
    } else {
      const std::string key = scalar(value.keys[i].text, false);
      if (key.size() < 1000)
        out += key;
      else  // YAML wants a mark before so long a key
        out.append("? ").append(key).append("\n").append(margin);
      out += fits_on_a_line(value.items[i]) ? ": " : ":\n  " + margin;
    }
    write(value.items[i], indent + 2, out);
  }
}

}  // namespace

std::string to_yaml(const Value& value) {
  std::string out;
  write(value, 0, out);
  return out;
}

}  // namespace saltus::model
