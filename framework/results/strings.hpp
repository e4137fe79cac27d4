// Numbers as text in any locale, and users' text made safe for each kind of file.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace saltus::results {

// The shortest text that reads back as the same number.
std::string exact(double value);
// For a person: "0.003191", "7.593e-05".
std::string rounded(double value, int digits = 4);
// "1 jump", "1,000,000 jumps".
std::string counted(int64_t count, std::string_view noun = {});
// "a, b, c and 7 more".
std::string listed(std::span<const std::string> items, size_t at_most);
// At most that many characters, the last an ellipsis if any were cut.
std::string shortened(std::string_view text, size_t characters);
size_t character_count(std::string_view text);

// Each of these puts U+FFFD for bytes that are not UTF-8.
std::string json_string(std::string_view text);
// For the text and attributes of HTML and SVG. It also replaces the characters that XML forbids.
std::string escaped(std::string_view text);
// For a terminal: control characters cannot move its cursor.
std::string printable(std::string_view text);

// A CSV cell that a spreadsheet shows as text. One that begins with = + - @, white space or an apostrophe
// gains an apostrophe, so dropping one leading apostrophe always restores it.
std::string csv_text(std::string_view text);
std::string from_csv_text(std::string_view cell);

}  // namespace saltus::results
