// The first records of a table, from which its separator is told.
#pragma once

#include <array>

#include "model/formats/cells.hpp"

namespace saltus::model {

// What the reader of a table needs. Text has a header, and words as well as numbers below it.
enum class Content { matrix, vector, text };

struct Record {
  Records before;  // its `next` gives this record
  size_t line = 0;
  std::string_view comment;
  std::vector<Cell> cells;
  size_t filled = 0;
  std::array<size_t, 5> sorts{};  // among the filled cells

  size_t count(Sort sort) const { return sorts[static_cast<size_t>(sort)]; }
  bool has_words() const { return count(Sort::word) > 0; }
  // Whether its commas are a sentence's: each has a space after it.
  bool is_prose() const;
};

struct Sample {
  char separator = ' ';
  std::vector<Record> records;
  std::string guess;  // for the log, if another separator would have fitted
};

Sample take_sample(std::string_view text, Content content);

// The commonest number of cells, among the records without words if there are any. Ties go to the widest.
size_t usual_width(std::span<const Record> records);

}  // namespace saltus::model
