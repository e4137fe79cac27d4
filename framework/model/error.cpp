#include "model/error.hpp"

#include <algorithm>

#include "expressions/spelling.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

constexpr size_t shown_mistakes = 20;
constexpr size_t shown_context = 100;  // bytes on each side of a caret

size_t count_characters(std::string_view text) {
  return text.size() - std::count_if(text.begin(), text.end(), is_continuation_byte);
}

// The line, cut to the neighbourhood of the caret, and the caret below it.
std::string excerpt(std::string_view line, size_t caret) {
  size_t first = caret - std::min(caret, shown_context), last = std::min(line.size(), caret + shown_context);
  while (first < caret && is_continuation_byte(line[first])) ++first;
  while (last < line.size() && is_continuation_byte(line[last])) ++last;
  std::string shown = (first > 0 ? "  ..." : "  ") + std::string(line.substr(first, caret - first));
  std::string padding;
  for (const char c : shown)
    if (!is_continuation_byte(c)) padding += c == '\t' ? '\t' : ' ';
  shown += line.substr(caret, last - caret);
  return shown + (last < line.size() ? "...\n" : "\n") + padding + '^';
}

std::vector<std::string_view> views(std::span<const std::string> names) {
  return {names.begin(), names.end()};
}

}  // namespace

const std::string* nearest_name(std::string_view name, std::span<const std::string> known) {
  const std::vector<std::string_view> names = views(known);
  const std::string_view* nearest = expressions::nearest_name(name, names);
  return nearest != nullptr ? &known[nearest - names.data()] : nullptr;
}

std::string located(const Place& place, std::string_view message) {
  if (!place.source) return std::string(message);
  const std::string_view text = place.source->text;
  const std::string_view before = text.substr(0, place.offset);
  const size_t start = before.rfind('\n') + 1;
  const std::string_view line = text.substr(start, text.find('\n', start) - start);
  const auto row = 1 + std::count(before.begin(), before.end(), '\n');
  const size_t column = 1 + count_characters(before.substr(start));
  std::string result = place.source->name + ":" + std::to_string(row) + ":" + std::to_string(column) + ": ";
  result += message;
  return line.empty() ? result : result + "\n" + excerpt(line, before.size() - start);
}

std::string unknown_name(std::string_view what, std::string_view name, std::span<const std::string> known) {
  std::string message = "unknown " + std::string(what) + " " + in_quotes(name);
  const std::string_view key = name.substr(0, name.find_first_of(":="));
  if (key != name && std::find(known.begin(), known.end(), trim(key)) != known.end())
    return message + "; write a colon and a space after " + in_quotes(trim(key));
  return message + expressions::suggestion(name, views(known));
}

void Mistakes::add(const Place& place, std::string_view message) {
  // Finding a line takes a pass over the file, which is wasted on a mistake that will not be shown.
  if (messages_.size() < shown_mistakes)
    add(InputError(place, message));
  else
    ++unshown_;
}

void Mistakes::add(const InputError& error) {
  if (std::find(messages_.begin(), messages_.end(), error.what()) != messages_.end()) return;
  if (messages_.size() < shown_mistakes)
    messages_.emplace_back(error.what());
  else
    ++unshown_;
}

void Mistakes::throw_if_any() const {
  if (empty()) return;
  std::string all;
  for (const std::string& message : messages_) all += (all.empty() ? "" : "\n") + message;
  if (unshown_ > 0) all += "\n... and " + std::to_string(unshown_) + " more";
  throw InputError(all);
}

}  // namespace saltus::model
