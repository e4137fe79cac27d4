#include <algorithm>

#include "model/text.hpp"
#include "model/yaml.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;

bool is_control(unsigned char c) { return c < ' ' || c == 0x7F; }

bool needs_quotes(std::string_view text, bool in_brackets) {
  // Text here, but booleans to readers of YAML 1.1.
  if (spells_nothing(text) || text == "on" || text == "off" || text == "yes" || text == "no") return true;
  if (trim(text) != text || std::any_of(text.begin(), text.end(), is_control)) return true;
  if (text == "-" || text.starts_with("- ") || text.starts_with("---") || text.starts_with("..."))
    return true;
  return std::string_view("!&*|>%@`,<=").find(text.front()) != std::string_view::npos ||
         text.find_first_of(in_brackets ? ":#?'\"[]{}," : ":#?'\"[]{}") != std::string_view::npos;
}

std::string scalar(std::string_view text, bool in_brackets) {
  if (!needs_quotes(text, in_brackets) && !(in_brackets && text.find('(') != std::string_view::npos))
    return std::string(text);
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '\n')
      quoted += "\\n";
    else if (is_control(c))
      quoted += {'\\', 'x', "0123456789abcdef"[c >> 4], "0123456789abcdef"[c & 15]};
    else if (c == '"' || c == '\\')
      quoted += {'\\', c};
    else
      quoted += c;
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
