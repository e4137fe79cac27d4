#include "results/strings.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace saltus::results {
namespace {

constexpr std::string_view replacement = "\xEF\xBF\xBD";

bool continues(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

// The length of the multi-byte character that starts the text, or 0 if it is not valid.
size_t sequence_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const size_t length = lead > 0xF4 ? 0 : lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : lead >= 0xC2 ? 2 : 0;
  if (length == 0 || length > text.size()) return 0;
  uint32_t code = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if (!continues(byte)) return 0;
    code = code << 6 | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  constexpr std::array<uint32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool valid = code >= least.at(length) && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
  return valid ? length : 0;
}

// Copies the text, letting `ascii` append what stands for each ASCII character. It replaces bytes that are
// not UTF-8, and the other characters that are `unwanted`.
template <class Ascii>
std::string translated(std::string_view text, Ascii ascii, bool (*unwanted)(std::string_view) = nullptr) {
  std::string out;
  while (!text.empty()) {
    const bool is_ascii = static_cast<unsigned char>(text[0]) < 0x80;
    const size_t length = is_ascii ? 1 : sequence_length(text);
    const std::string_view character = text.substr(0, length);
    if (is_ascii)
      ascii(out, text[0]);
    else
      out += length == 0 || (unwanted != nullptr && unwanted(character)) ? replacement : character;
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return out;
}

// U+FFFE and U+FFFF. With the surrogates and most ASCII controls, they are all that XML 1.0 forbids.
bool is_forbidden_in_xml(std::string_view c) { return c == "\xEF\xBF\xBE" || c == "\xEF\xBF\xBF"; }
bool is_c1_control(std::string_view c) { return c < "\xC2\xA0"; }

void append_escaped(std::string& out, char c) {
  switch (c) {
    case '&': out += "&amp;"; break;
    case '<': out += "&lt;"; break;
    case '>': out += "&gt;"; break;
    case '"': out += "&quot;"; break;
    case '\'': out += "&#39;"; break;
    default: c < ' ' && c != '\n' && c != '\t' ? out += replacement : out += c;
  }
}

template <class... Format>
std::string digits_of(double value, Format... format) {
  if (std::isnan(value)) return "nan";
  std::array<char, 48> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format...).ptr};
}

}  // namespace

std::string exact(double value) { return digits_of(value); }

std::string rounded(double value, int digits) {
  const bool whole_digits_fit = std::abs(value) >= 1 && std::abs(value) < 999999;
  if (whole_digits_fit) digits = std::max(digits, static_cast<int>(std::log10(std::abs(value) + 0.5)) + 1);
  return digits_of(value + 0.0, std::chars_format::general, std::min(digits, 17));
}

std::string counted(int64_t count, std::string_view noun) {
  std::string text = std::to_string(count);
  for (size_t at = text.size(); count > 0 && at > 3; at -= 3) text.insert(at - 3, 1, ',');
  if (!noun.empty()) text.append(" ").append(noun).append(count == 1 ? "" : "s");
  return text;
}

std::string listed(std::span<const std::string> items, size_t at_most) {
  std::string text;
  for (size_t k = 0; k < std::min(items.size(), at_most); ++k)
    text.append(k > 0 ? ", " : "").append(items[k]);
  if (items.size() > at_most)
    text += " and " + counted(static_cast<int64_t>(items.size() - at_most)) + " more";
  return text;
}

size_t character_count(std::string_view text) {
  return text.size() - std::count_if(text.begin(), text.end(), continues);
}

std::string shortened(std::string_view text, size_t characters) {
  if (character_count(text) <= characters) return std::string(text);
  size_t end = 0;
  for (size_t seen = 0; continues(text[end]) || ++seen < characters;) ++end;
  return std::string(text.substr(0, end)) + "…";
}

std::string escaped(std::string_view text) { return translated(text, append_escaped, is_forbidden_in_xml); }

std::string printable(std::string_view text) {
  return translated(
      text, [](std::string& out, char c) { out += c < ' ' || c == 0x7F ? ' ' : c; }, is_c1_control);
}

std::string csv_text(std::string_view text) {
  const bool guarded =
      !text.empty() && std::string_view("=+-@' \t\r\n").find(text[0]) != std::string_view::npos;
  const std::string cell = (guarded ? "'" : "") + translated(text, [](std::string& out, char c) {
                             out.append(c == '"' ? 2 : 1, c);
                           });
  return cell.find_first_of(",;\"\t\r\n") == std::string::npos ? cell : '"' + cell + '"';
}

std::string from_csv_text(std::string_view cell) {
  if (cell.size() >= 2 && cell.starts_with('"')) cell = cell.substr(1, cell.size() - 2);
  if (cell.starts_with('\'')) cell.remove_prefix(1);
  std::string text;
  for (size_t k = 0; k < cell.size(); k += cell[k] == '"' ? 2 : 1) text += cell[k];
  return text;
}

}  // namespace saltus::results
