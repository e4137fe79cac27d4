#include "model/formats/cells.hpp"

#include <algorithm>
#include <charconv>

#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

// #N/A, #DIV/0! and their translations, which must not pass for comments.
bool starts_with_spreadsheet_error(std::string_view text) {
  if (!text.starts_with('#')) return false;
  std::string_view name = text.substr(1, 20);
  name = name.substr(0, name.find_first_of(" \t\n,;|"));
  if (name.size() < 2 || std::any_of(name.begin(), name.end(), [](char c) { return c >= 'a' && c <= 'z'; }))
    return false;
  return name.ends_with('!') || name.ends_with('?') || name.starts_with("N/") || name == "NV" || name == "NA";
}

bool means_missing(std::string_view text) {
  static constexpr std::string_view words[] = {"",         "NA",       "N/A",     "n/a", "na",     "n.a.",
                                               "<NA>",     "NaN",      "nan",     "NAN", "null",   "NULL",
                                               "None",     "inf",      "Inf",     "INF", ".",      "?",
                                               "Infinity", "infinity", "missing", "-",   "\u2013", "\u2014"};
  if (starts_with_spreadsheet_error(text)) return true;
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  return std::find(std::begin(words), std::end(words), text) != std::end(words);
}

// The bytes in the thousands separator that starts `text`, or 0.
size_t separator_size(std::string_view text, char decimal_mark) {
  for (const std::string_view mark :
       {decimal_mark == ',' ? "." : ",", "'", " ", "\u00A0", "\u202F", "\u2009", "\u2019"})
    if (text.starts_with(mark)) return mark.size();
  return 0;
}

}  // namespace

bool Records::next(std::vector<Cell>& cells) {
  comment_ = {};
  empty_line_ = 0;
  while (at_ < text_.size()) {
    line_ = ++lines_passed_;
    const size_t first = std::min(text_.find_first_not_of(" \t", at_), text_.size());
    if (starts_comment(first)) {
      const size_t end = std::min(text_.find('\n', first), text_.size());
      comment_ = text_.substr(first + 1, end - first - 1);
      at_ = std::min(end + 1, text_.size());
      continue;
    }
    split(cells);
    // A lone "" is how pandas writes a missing value in a single column.
    if (filled_size(cells) > 0 || (cells.size() == 1 && cells[0].quoted)) return true;
    comment_ = {};
    empty_line_ = line_;
  }
  return false;
}

void Records::split(std::vector<Cell>& cells) {
  cells.clear();
  for (bool more = true; more;) {
    skip_blanks();
    const std::optional<Cell> quoted = quoted_cell();
    cells.push_back(quoted ? *quoted : plain_cell());
    cells.back().column = cells.size();
    if (separator_ == ' ') skip_blanks();
    if (at_ < text_.size() && text_[at_] == '#' && starts_comment(at_))
      at_ = std::min(text_.find('\n', at_), text_.size());
    more = at_ < text_.size() && text_[at_] != '\n';
    if (at_ < text_.size() && !(more && separator_ == ' ')) ++at_;
    // What is left of so long a row is not needed to refuse it.
    if (cells.size() > limits::dimension + 1) return;
  }
}

// A quote that does not enclose a whole cell is ordinary text.
std::optional<Cell> Records::quoted_cell() {
  if (at_ == text_.size() || text_[at_] != '"') return std::nullopt;
  size_t close = text_.find('"', at_ + 1);
  while (close != std::string_view::npos && text_.substr(close).starts_with("\"\""))
    close = text_.find('"', close + 2);
  if (close == std::string_view::npos) return std::nullopt;
  size_t end = close + 1;
  while (!ends_cell(end) && text_[end] == ' ') ++end;
  if (!ends_cell(end)) return std::nullopt;
  const std::string_view inside = text_.substr(at_ + 1, close - at_ - 1);
  lines_passed_ += std::count(inside.begin(), inside.end(), '\n');
  at_ = end;
  return Cell{.text = trim(inside), .quoted = true};
}

Cell Records::plain_cell() {
  const size_t start = at_;
  for (; !ends_cell(at_); ++at_) {
    if (text_[at_] != '#' || at_ == start || text_[at_ - 1] != ' ' || !starts_comment(at_)) continue;
    if (parse_number(text_.substr(start, at_ - start))) break;  // a comment after a number
    while (!ends_cell(at_ + 1)) ++at_;
  }
  return {.text = trim(text_.substr(start, at_ - start))};
}

void Records::skip_blanks() {
  while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] == '\t' && separator_ != '\t'))) ++at_;
}

bool Records::ends_cell(size_t at) const {
  if (at == text_.size()) return true;
  const char c = text_[at];
  return c == separator_ || c == '\n' || (c == '\t' && separator_ == ' ');
}

bool Records::starts_comment(size_t at) const {
  const std::string_view rest = text_.substr(at);
  return rest.starts_with('%') || rest.starts_with("//") ||
         (rest.starts_with('#') && !starts_with_spreadsheet_error(rest));
}

Sort classify(const Cell& cell) {
  const std::string_view text = cell.text;
  if (text.empty()) return Sort::blank;
  if (cell_number(text, '.') || cell_number(text, ',')) return Sort::number;
  if (means_missing(text)) return Sort::missing;
  if (is_letter(text[0]) || std::none_of(text.begin(), text.end(), is_digit)) return Sort::word;
  // Greek, Cyrillic and accented letters, unlike currency signs and dashes, start below U+2000.
  if (const auto lead = static_cast<unsigned char>(text[0]); lead > 0xC2 && lead != 0xE2 && lead != 0xEF)
    return Sort::word;
  size_t letters = 0;
  for (const char c : text)
    if ((letters = is_letter(c) ? letters + 1 : 0) == 4) return Sort::word;
  return Sort::spoilt;
}

std::optional<std::string> respelt(std::string_view text, char decimal_mark) {
  const size_t first = std::find_if(text.begin(), text.end(), is_digit) - text.begin();
  std::string plain(text.substr(0, first));
  size_t at = first;
  const auto take_digits = [&] {
    const size_t start = at;
    while (at < text.size() && is_digit(text[at])) plain += text[at++];
    return at - start;
  };
  const size_t leading = take_digits();
  const bool may_group =
      leading > 0 && leading <= 3 && text[first] != '0' && plain.find(decimal_mark) == std::string_view::npos;
  while (const size_t size = separator_size(text.substr(at), decimal_mark)) {
    at += size;
    if (!may_group || take_digits() != 3) return std::nullopt;
    if (at < text.size() && is_letter(text[at])) return std::nullopt;  // 1,234e5 has a decimal comma
  }
  plain += text.substr(at);
  if (decimal_mark == ',' && plain.find('.') != std::string_view::npos) return std::nullopt;
  std::replace(plain.begin(), plain.end(), decimal_mark, '.');
  return plain;
}

std::optional<double> cell_number(std::string_view text, char decimal_mark) {
  // A comma at either end separates; nobody writes a decimal comma there.
  if (text.starts_with(',') || text.ends_with(',')) return std::nullopt;
  if (const auto number = parse_number(text, decimal_mark)) return number;
  const auto plain = respelt(text, decimal_mark);
  return plain ? parse_number(*plain) : std::nullopt;
}

std::optional<size_t> whole_number(std::string_view text) {
  if (text.empty() || !std::all_of(text.begin(), text.end(), is_digit)) return std::nullopt;
  size_t number = 0;
  return std::from_chars(text.data(), text.data() + text.size(), number).ec == std::errc() ? number
                                                                                           : SIZE_MAX;
}

std::string unquoted(const Cell& cell) {
  std::string text;
  for (size_t i = 0; i < cell.text.size(); i += cell.quoted && cell.text[i] == '"' ? 2 : 1)
    text += cell.text[i];
  return text;
}

size_t filled_size(std::span<const Cell> cells) {
  size_t size = cells.size();
  while (size > 0 && cells[size - 1].text.empty()) --size;
  return size;
}

Place place_in(const std::shared_ptr<const Source>& source, std::string_view part) {
  return {source, static_cast<size_t>(part.data() - source->text.data())};
}

InputError cell_mistake(const std::shared_ptr<const Source>& source, size_t line, const Cell& cell,
                        const std::string& cause) {
  return {place_in(source, cell.text),
          "row " + std::to_string(line) + ", column " + std::to_string(cell.column) + ": " + cause};
}

std::string counted(size_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace saltus::model
