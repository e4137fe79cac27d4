#include "expressions/spelling.hpp"

#include <algorithm>
#include <cctype>

namespace saltus::expressions {
namespace {

constexpr size_t longest_list = 16;

bool same_letter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

// Whether so many insertions, deletions, changes and swaps turn a into b, apart from case.
bool within(size_t edits, std::string_view a, std::string_view b) {
  const auto common = std::mismatch(a.begin(), a.end(), b.begin(), b.end(), same_letter).first - a.begin();
  a.remove_prefix(common);
  b.remove_prefix(common);
  if (a.empty() || b.empty()) return a.size() + b.size() <= edits;
  if (edits-- == 0) return false;
  const bool swapped = a.size() > 1 && b.size() > 1 && a[0] == b[1] && a[1] == b[0];
  return within(edits, a.substr(1), b) || within(edits, a, b.substr(1)) ||
         within(edits, a.substr(1), b.substr(1)) || (swapped && within(edits, a.substr(2), b.substr(2)));
}

}  // namespace

std::string quoted(std::string_view text) { return std::string(1, '\'').append(text).append(1, '\''); }

std::string unknown_name(std::string_view what, std::string_view name,
                         std::span<const std::string_view> known) {
  std::string message = "unknown " + std::string(what) + " " + quoted(name);
  for (size_t edits = 0; edits <= std::min<size_t>(2, name.size() / 3); ++edits)
    for (const std::string_view other : known)
      if (within(edits, name, other) || within(edits, name, other.substr(other.rfind('.') + 1)))
        return message + "; did you mean " + quoted(other) + "?";
  for (size_t i = 0; i < std::min(known.size(), longest_list); ++i)
    message.append(i == 0 ? "; expected one of: " : ", ").append(known[i]);
  return known.size() > longest_list ? message + ", ..." : message;
}

}  // namespace saltus::expressions
