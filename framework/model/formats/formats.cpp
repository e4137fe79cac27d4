#include "model/formats/formats.hpp"

#include "model/limits.hpp"
#include "model/table.hpp"
#include "model/text.hpp"

namespace saltus::model {

Matrix parse_matrix(std::string bytes, const std::string& name, Content content) {
  if (is_npy(bytes)) return parse_npy(bytes, name);
  const auto source = std::make_shared<const Source>(Source{name, {}, decode(std::move(bytes), name)});
  // Without its banner, a list of coordinates would pass for a table of three columns.
  if (is_matrix_market(source->text) || name.ends_with(".mtx")) return parse_matrix_market(source);
  return is_libsvm(source->text) ? parse_libsvm(source) : parse_table(source, content);
}

Matrix parse_table(const Text& source, Content content) {
  Table table(source, content);
  Matrix matrix{.columns = table.columns()};
  for (const Cell& name : table.header()) matrix.column_names.push_back(unquoted(name));

  Mistakes mistakes;
  std::vector<Cell> row;
  // One wrong column spoils every row, so a few mistakes say enough.
  for (size_t wrong_rows = 0; wrong_rows < 5 && matrix.rows <= limits::dimension; ++matrix.rows) {
    try {
      if (!table.next(row)) break;
      for (const Cell& cell : row) matrix.values.push_back(table.number(cell));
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
