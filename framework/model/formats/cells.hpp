// Lines of text split into cells, and what a cell holds.
#pragma once

#include <span>

#include "model/error.hpp"

namespace saltus::model {

struct Cell {
  std::string_view text;  // within its source, trimmed and without its outer quotes
  size_t column = 0;      // from 1
  bool quoted = false;
};

// Steps over comments and empty rows. A copy remembers the position. The separator ' ' is any run of blanks.
class Records {
 public:
  Records() = default;
  Records(std::string_view text, char separator) : text_(text), separator_(separator) {}

  // False at the end.
  bool next(std::vector<Cell>& cells);
  char separator() const { return separator_; }
  size_t offset() const { return at_; }
  // Where the latest record starts, from 1, and the comment on the line above it.
  size_t line() const { return line_; }
  std::string_view comment() const { return comment_; }
  // The last empty row between the latest record and the one before it, or 0.
  size_t empty_line() const { return empty_line_; }

 private:
  void split(std::vector<Cell>& cells);
  std::optional<Cell> quoted_cell();
  Cell plain_cell();
  void skip_blanks();
  bool ends_cell(size_t at) const;
  bool starts_comment(size_t at) const;

  std::string_view text_, comment_;
  char separator_ = ' ';
  size_t at_ = 0, line_ = 0, empty_line_ = 0, lines_passed_ = 0;
};

// `spoilt` is nearer to a number than to a name: 1.2.3, 5% or 12 kg.
enum class Sort { blank, number, missing, spoilt, word };
Sort classify(const Cell& cell);

// With thousands separators only where they stand between groups of three digits.
std::optional<double> cell_number(std::string_view text, char decimal_mark);
// The same text with a decimal point and no separators; nothing if they are out of place.
std::optional<std::string> respelt(std::string_view text, char decimal_mark);
// Digits alone. It saturates.
std::optional<size_t> whole_number(std::string_view text);

std::string unquoted(const Cell& cell);
// How many cells there are before those that trailing separators make.
size_t filled_size(std::span<const Cell> cells);

Place place_in(const std::shared_ptr<const Source>& source, std::string_view part);
InputError cell_mistake(const std::shared_ptr<const Source>& source, size_t line, const Cell& cell,
                        const std::string& cause);
// "1 row", "2 rows".
std::string counted(size_t count, std::string_view noun);

}  // namespace saltus::model
