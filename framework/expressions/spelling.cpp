#include "expressions/spelling.hpp"

#include <algorithm>
#include <cctype>

namespace saltus::expressions {
namespace {

constexpr size_t longest_list = 20;
constexpr size_t most_edits = 3;  // the search branches at each one

int folded(char c) { return c == '-' ? '_' : std::tolower(static_cast<unsigned char>(c)); }
bool same_letter(char a, char b) { return folded(a) == folded(b); }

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

const std::string_view* nearest_name(std::string_view name, std::span<const std::string_view> known) {
  for (size_t edits = 0; edits <= std::min(most_edits, (name.size() + 1) / 3); ++edits)
    for (const std::string_view& other : known)
      if (within(edits, name, other) || within(edits, name, other.substr(other.rfind('.') + 1)))
        return &other;
  return nullptr;
}

std::string suggestion(std::string_view name, std::span<const std::string_view> known) {
  if (const std::string_view* near = nearest_name(name, known))
    return "; did you mean " + quoted(*near) + "?";
  std::string message;
  const size_t count = std::min(known.size(), longest_list);
  for (size_t i = 0; i < count; ++i)
    message.append(i == 0 ? "; expected " : i + 1 == known.size() ? " or " : ", ").append(quoted(known[i]));
  if (count < known.size()) message += " or one of " + std::to_string(known.size() - count) + " more";
  return message;
}

std::string unknown_name(std::string_view what, std::string_view name,
                         std::span<const std::string_view> known) {
  return "unknown " + std::string(what) + " " + quoted(name) + suggestion(name, known);
}

}  // namespace saltus::expressions
