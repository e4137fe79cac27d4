#include "model/formats/formats.hpp"

#include <algorithm>
#include <limits>

#include "model/limits.hpp"
#include "model/table.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

// Whether these columns are found when the table is laid out by its numbers. Where every row has words, the
// numbers may show neither the separator nor the header.
bool has_columns(const Text& source, std::span<const std::string> columns) try {
  const std::vector<Cell> header = find_layout(source, Content::matrix).header;
  return std::all_of(columns.begin(), columns.end(), [&](const std::string& name) {
    return std::any_of(header.begin(), header.end(),
                       [&](const Cell& cell) { return unquoted(cell) == name; });
  });
} catch (const InputError&) {
  return false;
}

}  // namespace

Matrix parse_matrix(std::string bytes, const std::string& name, Content content,
                    std::span<const std::string> columns) {
  if (is_npy(bytes)) return parse_npy(bytes, name);
  const auto source = std::make_shared<const Source>(Source{name, {}, decode(std::move(bytes), name)});
  // Without its banner, a list of coordinates would pass for a table of three columns.
  if (is_matrix_market(source->text) || name.ends_with(".mtx")) return parse_matrix_market(source);
  if (is_libsvm(source->text)) return parse_libsvm(source);
  return parse_table(source, columns.empty() || has_columns(source, columns) ? content : Content::text,
                     columns);
}

Matrix parse_table(const Text& source, Content content, std::span<const std::string> columns) {
  Table table(source, content);
  Matrix matrix{.columns = table.columns()};
  for (const Cell& name : table.header()) matrix.column_names.push_back(unquoted(name));
  std::vector<bool> is_read(matrix.columns, columns.empty());
  for (size_t k = 0; k < matrix.column_names.size() && !columns.empty(); ++k)
    is_read[k] = std::find(columns.begin(), columns.end(), matrix.column_names[k]) != columns.end();

  Mistakes mistakes;
  std::vector<Cell> row;
  // One wrong column spoils every row, so a few mistakes say enough.
  for (size_t wrong_rows = 0; wrong_rows < 5 && matrix.rows <= limits::dimension; ++matrix.rows) {
    try {
      if (!table.next(row)) break;
      for (size_t k = 0; k < row.size(); ++k)
        matrix.values.push_back(is_read[k] ? table.number(row[k]) : std::numeric_limits<double>::quiet_NaN());
    } catch (const InputError& error) {
      mistakes.add(error);
      ++wrong_rows;
    }
  }
  mistakes.throw_if_any();
  if (const auto cause = wrong_shape(matrix.rows, matrix.columns))
    throw InputError(source->name + ": " + *cause);
  return matrix;
}

std::optional<std::string> wrong_shape(size_t rows, size_t columns) {
  if (rows == 0 || columns == 0) return rows == 0 ? "the matrix has no rows" : "the matrix has no columns";
  if (rows <= limits::dimension && columns <= limits::dimension) return std::nullopt;
  return std::string("the matrix has more ") + (rows > limits::dimension ? "rows" : "columns") +
         " than the limit of " + std::to_string(limits::dimension);
}

double number_at(const Text& source, std::string_view part) {
  if (const auto number = parse_number(part)) return *number;
  throw InputError(place_in(source, part),
                   "expected a finite number, but found " + (part.empty() ? "nothing" : in_quotes(part)));
}

}  // namespace saltus::model
