#include "model/formats/sample.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <tuple>

#include "model/text.hpp"

namespace saltus::model {
namespace {

// The earlier wins a tie: it is the less likely to stand inside a cell. The first also serves a single
// column.
constexpr std::string_view separators = ";\t|, ";

Sample split_with(std::string_view text, char separator) {
  Sample sample{.separator = separator};
  Records records(text, separator);
  while (sample.records.size() < (records.offset() < (1 << 16) ? 200 : 5)) {
    Record record{.before = records};
    if (!records.next(record.cells)) break;
    record.line = records.line();
    record.comment = records.comment();
    record.filled = std::max(filled_size(record.cells), size_t{1});
    for (size_t i = 0; i < record.filled; ++i) ++record.sorts[static_cast<size_t>(classify(record.cells[i]))];
    sample.records.push_back(std::move(record));
  }
  return sample;
}

// The digits that a separator leaves inside numbers. Titles and headers do not count.
size_t digits_read(const Sample& sample) {
  size_t digits = 0;
  for (const Record& record : sample.records) {
    if (record.has_words()) continue;
    for (const Cell& cell : record.cells) {
      // "1 234" is two numbers, unless semicolons or quotes show where cells end.
      const bool enclosed = cell.quoted || (sample.separator == ';' && record.cells.size() > 1);
      if (classify(cell) == Sort::number && (enclosed || cell.text.find(' ') == std::string_view::npos))
        digits += std::count_if(cell.text.begin(), cell.text.end(), is_digit);
    }
  }
  return digits;
}

// Rows such as 1,5 are two whole numbers or one with a decimal comma. Takes the comma-separated reading.
Sample settle_pairs(Sample pairs, Sample column, Content content) {
  size_t rows = 0, split = 0, like_thousands = 0;
  bool only_decimal = false;
  for (const Record& record : pairs.records) {
    if (record.has_words()) {
      if (record.filled == 2 && !record.is_prose()) return pairs;  // a header names both
      continue;
    }
    ++rows;
    if (record.cells.size() > 2) return pairs;
    if (record.cells.size() < 2) continue;
    ++split;
    const std::string_view whole = record.cells[0].text, part = record.cells[1].text;
    // Nobody writes a whole number as 05 or as -0, and few are so long.
    only_decimal |= (part.starts_with('0') && part.size() > 1 && is_digit(part[1])) || whole == "-0" ||
                    (part.size() > 10 && whole_number(part));
    like_thousands += cell_number(std::string(whole).append(",").append(part), '.').has_value();
  }
  // What looks like thousands is refused later, as ambiguous.
  if (only_decimal || like_thousands == split || (content == Content::vector && rows > 1)) return column;
  pairs.guess = "commas separate two columns of whole numbers (they are not read as decimal commas)";
  return pairs;
}

Sample sample_of_numbers(std::string_view text, Content content) {
  Sample best;
  std::pair<size_t, bool> best_fit;
  for (const char separator : separators) {
    Sample sample = split_with(text, separator);
    const std::pair fit(digits_read(sample), usual_width(sample.records) > 1);
    if (separator != separators[0] && fit <= best_fit) continue;
    best = std::move(sample);
    best_fit = fit;
  }
  if (best.separator != ',' || best_fit.first == 0) return best;
  Sample column = split_with(text, separators[0]);
  if (digits_read(column) < best_fit.first) return best;
  return settle_pairs(std::move(best), std::move(column), content);
}

// The first separator that gives a header as wide as the rows. Spaces also stand in titles and expressions.
Sample sample_of_text(std::string_view text) {
  for (const char separator : separators) {
    Sample sample = split_with(text, separator);
    const size_t width = usual_width(sample.records);
    for (const Record& record : sample.records) {
      if (record.filled > 1 && record.count(Sort::number) == 0 && record.has_words() &&
          (separator == ' ' ? record.filled == width : !record.is_prose() || record.filled == width))
        return sample;
      if (separator == ' ' || !record.has_words()) break;
    }
  }
  return split_with(text, separators[0]);
}

}  // namespace

bool Record::is_prose() const {
  return before.separator() == ',' &&
         std::all_of(cells.begin() + 1, cells.begin() + filled,
                     [](const Cell& cell) { return *(cell.text.data() - 1) == ' '; });
}

Sample take_sample(std::string_view text, Content content) {
  // Excel's way to state the separator.
  if (text.size() > 5 && text.starts_with("sep=") && text[5] == '\n' &&
      separators.find(text[4]) != text.npos) {
    Sample sample = split_with(text, text[4]);
    sample.records.erase(sample.records.begin());
    return sample;
  }
  return content == Content::text ? sample_of_text(text) : sample_of_numbers(text, content);
}

size_t usual_width(std::span<const Record> records) {
  const bool all_have_words = std::all_of(records.begin(), records.end(), std::mem_fn(&Record::has_words));
  std::map<size_t, size_t> rows;
  for (const Record& record : records)
    if (all_have_words || !record.has_words()) ++rows[record.filled];
  size_t width = 0, most = 0;
  for (const auto& [cells, count] : rows)
    if (count >= most) std::tie(width, most) = std::pair(cells, count);
  return width;
}

}  // namespace saltus::model
