// Where a table's header and body are, and how its numbers are written.
#pragma once

#include "model/formats/sample.hpp"

namespace saltus::model {

struct Layout {
  Records body;              // at its first row
  size_t width = 0;          // with the index column
  bool index = false;        // the first column only labels the rows
  std::vector<Cell> header;  // without the index column
  char decimal_mark = '.';
  std::string guesses;  // for the log
};

// Throws InputError if there is no body, or more than one way to read it.
Layout find_layout(const std::shared_ptr<const Source>& source, Content content);

}  // namespace saltus::model
