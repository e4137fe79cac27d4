#include "model/table.hpp"

#include <utility>

#include "model/text.hpp"

namespace saltus::model {

Table::Table(std::shared_ptr<const Source> source, Content content)
    : source_(std::move(source)), layout_(find_layout(source_, content)), records_(layout_.body) {
  if (!layout_.guesses.empty()) log_guess(source_->name, layout_.guesses);
}

bool Table::next(std::vector<Cell>& row) {
  const bool is_first = records_.offset() == layout_.body.offset();
  if (!records_.next(row)) return false;
  // Inside a table, an empty row may stand for missing values.
  if (!is_first && records_.empty_line() > 0 && !std::exchange(told_of_gaps_, true))
    log_guess(source_->name, "empty rows are skipped, such as row " + std::to_string(records_.empty_line()));
  const size_t filled = filled_size(row);
  if (filled > layout_.width || row.size() < layout_.width) {
    const std::string_view last = row.back().text;
    const Cell at =
        filled > layout_.width ? row[layout_.width] : Cell{last.substr(last.size()), row.size() + 1};
    throw mistake(at, "this row has " + counted(filled, "cell") + ", but the table has " +
                          counted(layout_.width, "column"));
  }
  row.resize(layout_.width);
  if (layout_.index) row.erase(row.begin());
  return true;
}

double Table::number(const Cell& cell) const {
  if (const auto number = cell_number(cell.text, layout_.decimal_mark)) return *number;
  refuse_if_missing(cell);
  if (classify(cell) != Sort::number) throw mistake(cell, in_quotes(cell.text) + " is not a finite number");
  throw mistake(cell, in_quotes(cell.text) + " does not fit the decimal " +
                          (layout_.decimal_mark == ',' ? "comma" : "point") +
                          " of the cells before it; use one kind throughout");
}

Value Table::value(const Cell& cell) const {
  Value value{.kind = Value::Kind::scalar, .text = unquoted(cell), .place = place_in(source_, cell.text)};
  // Words such as None and inf may be what a key of the model takes.
  if (cell.text.empty() || cell.text == "NA" || cell.text.starts_with('#')) refuse_if_missing(cell);
  if (classify(cell) == Sort::number) {
    number(cell);
    value.text = respelt(cell.text, layout_.decimal_mark).value_or(value.text);
  }
  return value;
}

InputError Table::mistake(const Cell& cell, const std::string& cause) const {
  return cell_mistake(source_, records_.line(), cell, cause);
}

void Table::refuse_if_missing(const Cell& cell) const {
  if (cell.text.empty()) throw mistake(cell, "this cell is empty; fill it in, or remove the row");
  if (classify(cell) == Sort::missing)
    throw mistake(cell,
                  in_quotes(cell.text) + " is a missing or infinite value; put a number, or remove the row");
}

}  // namespace saltus::model
