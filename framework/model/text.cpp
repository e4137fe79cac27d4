#include "model/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>

#include "model/error.hpp"

namespace saltus::model {
namespace {

using namespace std::string_view_literals;

class ToUtf8 {
 public:
  explicit ToUtf8(const char* encoding) : handle_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<intptr_t>(handle_) == -1)
      throw InputError(std::string("this system cannot convert ") + encoding + "; save the file as UTF-8");
  }
  ToUtf8(const ToUtf8&) = delete;
  ToUtf8& operator=(const ToUtf8&) = delete;
  ~ToUtf8() { iconv_close(handle_); }

  std::optional<std::string> operator()(std::string bytes) {
    std::string text(bytes.size() / 2 * 3 + 4, '\0');  // enough for UTF-16, UTF-32 or one legacy byte
    char *from = bytes.data(), *to = text.data();
    size_t unread = bytes.size(), room = text.size();
    if (iconv(handle_, &from, &unread, &to, &room) == static_cast<size_t>(-1)) return std::nullopt;
    text.resize(text.size() - room);
    return text;
  }

 private:
  iconv_t handle_;
};

// By the byte-order mark, or else by the zeros beside two ASCII characters. Null if the units are bytes.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return "UTF-16LE";
  if (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return "UTF-16BE";
  return nullptr;
}

// The bytes in the character that starts `text`, or 0 if it is not valid UTF-8.
size_t character_size(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) return 0;
  unsigned code = lead & (0x7FU >> size);
  for (size_t i = 1; i < size; ++i) {
    if (!is_continuation_byte(text[i])) return 0;
    code = code << 6 | (text[i] & 0x3F);
  }
  constexpr std::array least{0U, 0U, 0x80U, 0x800U, 0x10000U};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code >= least[size] && code <= 0x10FFFF && !surrogate ? size : 0;
}

void unify_line_ends(std::string& text) {
  size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < text.size(); ++i)
    if (text[i] != '\r' || text[i + 1] != '\n') text[kept++] = text[i] == '\r' ? '\n' : text[i];
  text.resize(kept);
}

void refuse_known_binary(std::string_view bytes, std::string_view name) {
  static constexpr std::pair<std::string_view, const char*> kinds[] = {
      {"PK\x03\x04", "a zip archive, such as .xlsx or .npz; save the data as CSV or .npy"},
      {"\xD0\xCF\x11\xE0", "an Office document; save the data as CSV"},
      {"MATLAB 5.0 MAT-file", "a MAT-file; save the data as CSV, with writematrix"},
      {"MATLAB 7.3 MAT-file", "a MAT-file; save the data as CSV, with writematrix"},
      {"\x1F\x8B", "compressed with gzip; unpack it first"},
      {"BZh91AY&SY", "compressed with bzip2; unpack it first"},
      {"\xFD\x37zXZ", "compressed with xz; unpack it first"},
      {"{\\rtf", "rich text; save it as plain text"}};
  for (const auto& [magic, kind] : kinds)
    if (bytes.starts_with(magic)) throw InputError(std::string(name) + ": this file is " + kind);
}

void refuse_control_characters(std::string_view text, std::string_view name) {
  const auto* found = std::find_if(text.begin(), text.end(),
                                   [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; });
  if (found == text.end()) return;
  throw InputError(std::string(name) + ":" + std::to_string(1 + std::count(text.begin(), found, '\n')) +
                   ": this is not a text file: it holds the control character " + std::to_string(*found));
}

}  // namespace

std::string read_bytes(const std::filesystem::path& file, size_t limit, const Place& wanted_at) {
  const auto refusal = [&](const std::string& cause) {
    return InputError(wanted_at, "cannot read '" + file.string() + "': " + cause);
  };
  const std::string too_large = "it is larger than the limit of " + std::to_string(limit >> 20) + " MiB";
  const std::unique_ptr<FILE, int (*)(FILE*)> stream(std::fopen(file.c_str(), "rb"), std::fclose);
  if (!stream) throw refusal(std::generic_category().message(errno));

  std::string bytes;
  std::error_code no_size;  // a pipe has none
  if (const auto size = std::filesystem::file_size(file, no_size); !no_size) {
    if (size > limit) throw refusal(too_large);
    bytes.reserve(size);
  }
  std::array<char, 1 << 16> block;
  while (const size_t count = std::fread(block.data(), 1, block.size(), stream.get())) {
    if (bytes.size() + count > limit) throw refusal(too_large);
    bytes.append(block.data(), count);
  }
  if (std::ferror(stream.get())) throw refusal(std::generic_category().message(errno));
  return bytes;
}

bool repair_utf8(std::string& text, const char* code_page) {
  const std::string_view bytes = text;
  std::unique_ptr<ToUtf8> legacy;
  std::string repaired;
  size_t copied = 0;
  for (size_t i = 0; i < bytes.size();) {
    if (const size_t size = character_size(bytes.substr(i))) {
      i += size;
      continue;
    }
    if (!legacy) legacy = std::make_unique<ToUtf8>(code_page);
    repaired += bytes.substr(copied, i - copied);
    repaired += (*legacy)(std::string(1, bytes[i])).value_or("\uFFFD");
    copied = ++i;
  }
  if (!legacy) return false;
  text = std::move(repaired.append(bytes.substr(copied)));
  return true;
}

std::string decode(std::string bytes, std::string_view name) {
  refuse_known_binary(bytes, name);
  if (const char* encoding = wide_encoding(bytes)) {
    auto text = ToUtf8(encoding)(std::move(bytes));
    if (!text) throw InputError(std::string(name) + ": this file starts as " + encoding + " but is damaged");
    bytes = std::move(*text);
  }
  size_t marks = 0;
  while (bytes.compare(marks, 3, "\uFEFF") == 0) marks += 3;
  bytes.erase(0, marks);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // DOS's end of file
  unify_line_ends(bytes);
  refuse_control_characters(bytes, name);
  if (repair_utf8(bytes))
    log_guess(name, "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8");
  return bytes;
}

Source read_source(const std::filesystem::path& file, size_t limit, const Place& wanted_at) {
  std::string text = decode(read_bytes(file, limit, wanted_at), file.native());
  return {file.string(), std::filesystem::absolute(file).parent_path(), std::move(text)};
}

std::string_view trim(std::string_view text) {
  static constexpr std::string_view blanks[] = {" ",      "\t",     "\n",     "\u00A0", "\u2009",
                                                "\u200B", "\u202F", "\u3000", "\uFEFF"};
  const auto visible = [](char c) { return static_cast<signed char>(c) > ' '; };
  for (size_t before = 0; before != text.size();) {
    before = text.size();
    if (visible(text.front()) && visible(text.back())) break;
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
    if (text.empty()) break;
  }
  return text;
}

std::string in_quotes(std::string_view text) {
  size_t size = std::min({text.size(), text.find('\n'), size_t{80}});
  while (size < text.size() && is_continuation_byte(text[size])) ++size;
  return std::string("'").append(text.substr(0, size)).append(size < text.size() ? "...'" : "'");
}

}  // namespace saltus::model
