// A delimited table as people save it: any separator, with titles, comments, empty rows or an index column.
#pragma once

#include "model/error.hpp"
#include "model/formats/layout.hpp"

namespace saltus::model {

// Yields one row at a time, with neither header nor index column. Its functions throw InputError.
class Table {
 public:
  Table(std::shared_ptr<const Source> source, Content content);

  size_t columns() const { return layout_.width - layout_.index; }
  // One for each column, or none. A table of Content::text always has them.
  const std::vector<Cell>& header() const { return layout_.header; }
  // Fills `row` with columns() cells; false at the end. After a ragged row has thrown, it can go on.
  bool next(std::vector<Cell>& row);

  // For a cell of the latest row. Both refuse one that is empty or marked as missing.
  double number(const Cell& cell) const;
  // A scalar with the cell's place. A number is respelt so that Value::number reads it. Also for the header.
  Value value(const Cell& cell) const;

 private:
  InputError mistake(const Cell& cell, const std::string& cause) const;
  void refuse_if_missing(const Cell& cell) const;

  std::shared_ptr<const Source> source_;
  Layout layout_;
  Records records_;
  bool told_of_gaps_ = false;
};

}  // namespace saltus::model
