// Files as people save them, turned into UTF-8 and numbers.
#pragma once

#include "model/value.hpp"

namespace saltus::model {

// All of a file or pipe. Throws InputError, at `wanted_at`, if it cannot be read or passes `limit` bytes.
std::string read_bytes(const std::filesystem::path& file, size_t limit, const Place& wanted_at = {});

// UTF-8 with no byte-order mark and with lines that end in '\n', from UTF-8, UTF-16, UTF-32 or Windows-1252.
// Throws InputError, which starts with `name`, if the bytes are not text.
std::string decode(std::string bytes, std::string_view name);

// read_bytes, then decode.
Source read_source(const std::filesystem::path& file, size_t limit, const Place& wanted_at = {});

// Keeps what is valid UTF-8 and reads any other byte as `code_page` does. Returns whether there was one.
bool repair_utf8(std::string& text, const char* code_page = "WINDOWS-1252");

// Without blanks at either end, non-breaking and zero-width ones included.
std::string_view trim(std::string_view text);

// In quotes for a message, and cut short if it is long.
std::string in_quotes(std::string_view text);

// A finite decimal number, whatever the locale. It may have a plus, a Unicode minus or Fortran's D.
std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');

// Tells the log how a file was read, where that took a guess.
void log_guess(std::string_view file, std::string_view guess);

inline bool is_continuation_byte(char byte) { return (byte & 0xC0) == 0x80; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace saltus::model
