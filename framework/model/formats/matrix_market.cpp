// A banner, comments, a line of sizes, then entries: by their coordinates, or all of them column by column.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/formats/formats.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower)
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  return lower;
}

// The first line that is not empty, without its percent signs.
std::string_view banner_of(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n%"), text.size()));
  return text.substr(0, text.find('\n'));
}

struct Entry {
  int32_t row, column;
  double value;
};

class MarketReader {
 public:
  explicit MarketReader(const Text& source) : source_(source), records_(source->text, ' ') {}

  Matrix read() {
    read_banner();
    read_sizes();
    if (sparse_)
      compress(read_entries());
    else
      fill(read_values());
    return std::move(matrix_);
  }

 private:
  [[noreturn]] void fail(std::string_view part, const std::string& cause) const {
    throw InputError(place_in(source_, part), cause);
  }

  size_t choose(const Cell& word, std::string_view what, const std::vector<std::string>& choices) const {
    const size_t index = std::find(choices.begin(), choices.end(), lower_case(word.text)) - choices.begin();
    if (index == choices.size()) fail(word.text, unknown_name(what, word.text, choices));
    return index;
  }

  void read_banner() {
    const std::string_view banner = banner_of(source_->text);
    if (!is_matrix_market(source_->text) || !Records(banner, ' ').next(cells_) || cells_.size() != 5)
      fail(banner, "expected a first line such as '%%MatrixMarket matrix coordinate real general'");
    choose(cells_[1], "object", {"matrix"});
    sparse_ = choose(cells_[2], "layout", {"coordinate", "array"}) == 0;
    if (lower_case(cells_[3].text) == "complex") fail(cells_[3].text, "the matrix must be real");
    pattern_ = choose(cells_[3], "field", {"pattern", "real", "integer", "double", "unsigned-integer"}) == 0;
    if (pattern_ && !sparse_) fail(cells_[3].text, "a pattern needs the layout 'coordinate'");
    constexpr std::array mirrors{0, 1, -1, 1};
    mirror_ = mirrors[choose(cells_[4], "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"})];
  }

  void read_sizes() {
    if (!records_.next(cells_)) throw InputError(source_->name + ": the file ends before its line of sizes");
    sizes_ = cells_[0].text;
    const auto is_whole = [](const Cell& cell) { return whole_number(cell.text).has_value(); };
    if (cells_.size() != (sparse_ ? 3 : 2) || !std::all_of(cells_.begin(), cells_.end(), is_whole))
      fail(sizes_, sparse_ ? "expected the numbers of rows, columns and entries"
                           : "expected the numbers of rows and columns");
    const size_t rows = matrix_.rows = *whole_number(cells_[0].text);
    const size_t columns = matrix_.columns = *whole_number(cells_[1].text);
    if (const auto cause = wrong_shape(rows, columns)) fail(sizes_, *cause);
    if (mirror_ != 0 && rows != columns) fail(sizes_, "a symmetric matrix must be square");
    if (sparse_)
      promised_ = *whole_number(cells_[2].text);
    else
      promised_ = mirror_ == 0 ? rows * columns : rows * (rows + mirror_) / 2;
  }

  // Memory follows what the file holds, never what it promises.
  void check_count(size_t found) const {
    if (found != promised_)
      fail(sizes_, "these sizes promise " + counted(promised_, "value") + ", but the file holds " +
                       std::to_string(found));
  }

  int32_t index(const Cell& cell, std::string_view what, size_t size) const {
    const auto number = whole_number(cell.text);
    if (!number || *number < 1 || *number > size)
      fail(cell.text, "expected a " + std::string(what) + " from 1 to " + std::to_string(size) +
                          ", but found " + in_quotes(cell.text));
    return static_cast<int32_t>(*number - 1);
  }

  std::vector<Entry> read_entries() {
    std::vector<Entry> entries;
    size_t found = 0;
    std::optional<bool> lower;
    for (; records_.next(cells_); ++found) {
      const std::string_view line = cells_[0].text;
      if (cells_.size() != (pattern_ ? 2 : 3))
        fail(line, pattern_ ? "expected a row and a column" : "expected a row, a column and a value");
      const Entry entry{index(cells_[0], "row", matrix_.rows), index(cells_[1], "column", matrix_.columns),
                        pattern_ ? 1 : number_at(source_, cells_[2].text)};
      entries.push_back(entry);
      if (entry.row == entry.column && mirror_ < 0 && entry.value != 0)
        fail(line, "a skew-symmetric matrix has zeros on its diagonal");
      if (entry.row == entry.column || mirror_ == 0) continue;
      if (lower.value_or(entry.row > entry.column) != (entry.row > entry.column))
        fail(line, "a symmetric matrix lists only one triangle; if this file lists both, call it 'general'");
      lower = entry.row > entry.column;
      entries.push_back({entry.column, entry.row, mirror_ * entry.value});
    }
    check_count(found);
    return entries;
  }

  void compress(std::vector<Entry> entries) {
    std::stable_sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
      return std::pair(a.row, a.column) < std::pair(b.row, b.column);
    });
    matrix_.row_starts.assign(matrix_.rows + 1, 0);
    for (size_t i = 0; i < entries.size(); ++i) {
      const Entry& entry = entries[i];
      if (i > 0 && entry.row == entries[i - 1].row && entry.column == entries[i - 1].column) {
        if (!std::isfinite(matrix_.values.back() += entry.value))
          throw InputError(source_->name + ": entries at the same place add up to infinity");
      } else {
        matrix_.values.push_back(entry.value);
        matrix_.column_indices.push_back(entry.column);
        ++matrix_.row_starts[entry.row + 1];
      }
    }
    std::partial_sum(matrix_.row_starts.begin(), matrix_.row_starts.end(), matrix_.row_starts.begin());
    if (matrix_.values.size() < entries.size())
      log_guess(source_->name, "entries at the same place were added up");
  }

  std::vector<double> read_values() {
    std::vector<double> values;
    while (records_.next(cells_)) {
      // Rows typed as they look would come out transposed.
      if (cells_.size() > 1) fail(cells_[1].text, "an array has one value on each line, column by column");
      values.push_back(number_at(source_, cells_[0].text));
    }
    check_count(values.size());
    return values;
  }

  void fill(const std::vector<double>& values) {
    const size_t width = matrix_.columns;
    matrix_.values.assign(matrix_.rows * width, 0);
    auto value = values.begin();
    for (size_t column = 0; column < width; ++column) {
      for (size_t row = mirror_ == 0 ? 0 : column + (mirror_ < 0); row < matrix_.rows; ++row, ++value) {
        if (mirror_ != 0) matrix_.values[column * width + row] = mirror_ * *value;
        matrix_.values[row * width + column] = *value;
      }
    }
  }

  const Text& source_;
  Records records_;
  std::vector<Cell> cells_;
  bool sparse_ = false, pattern_ = false;
  int mirror_ = 0;  // the factor between an entry and its mirror image, which the file leaves out; or 0
  std::string_view sizes_;
  size_t promised_ = 0;
  Matrix matrix_;
};

}  // namespace

bool is_matrix_market(std::string_view text) {
  return lower_case(banner_of(text).substr(0, 12)) == "matrixmarket";
}

Matrix parse_matrix_market(const Text& source) { return MarketReader(source).read(); }

}  // namespace saltus::model
