#include <fast_float/fast_float.h>

#include <cmath>

#include "model/text.hpp"

namespace saltus::model {
namespace {

std::optional<double> parse_plain(std::string_view text, char decimal_mark) {
  double value = 0;
  const char* end = text.data() + text.size();
  const fast_float::parse_options options(fast_float::chars_format::general, decimal_mark);
  const auto result = fast_float::from_chars_advanced(text.data(), end, value, options);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

// The minus sign, and the dashes that word processors put in its place.
bool starts_with_minus(std::string_view text) {
  return text.starts_with("\u2212") || text.starts_with("\u2013") || text.starts_with("\u2010") ||
         text.starts_with("\u2011") || text.starts_with("\uFF0D");
}

// East Asian keyboards type wide forms of ASCII, from U+FF01 on. Returns 0 for anything else.
char from_full_width(std::string_view text) {
  return text.size() > 2 && text.starts_with("\xEF\xBC") ? static_cast<char>(' ' + (text[2] & 0x3F)) : '\0';
}

}  // namespace

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  if (const auto value = parse_plain(text, decimal_mark)) return value;
  text = trim(text);
  const bool plus = text.starts_with('+');
  std::string plain;
  for (size_t i = plus ? 1 : 0; i < text.size(); ++i) {
    const char c = text[i];
    if (is_digit(c) || c == decimal_mark || c == '+' || c == '-') {
      plain += c;
    } else if (c == 'e' || c == 'E' || c == 'd' || c == 'D') {
      plain += 'e';
    } else if (starts_with_minus(text.substr(i))) {
      plain += '-';
      i += 2;
    } else if (const char narrow = from_full_width(text.substr(i));
               is_digit(narrow) || narrow == decimal_mark) {
      plain += narrow;
      i += 2;
    } else {
      return std::nullopt;
    }
  }
  if (plus && plain.starts_with('-')) return std::nullopt;
  return parse_plain(plain, decimal_mark);
}

}  // namespace saltus::model
