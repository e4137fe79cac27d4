#include "model/data.hpp"

#include <algorithm>

#include "model/error.hpp"
#include "model/formats/formats.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;
namespace fs = std::filesystem;

// A number, a list of numbers (a column) or a list of rows.
Matrix inline_matrix(const Value& value) {
  if (const auto number = value.number()) return {.rows = 1, .columns = 1, .values = {*number}};
  if (value.kind != Kind::list || value.items.empty())
    throw InputError(value.place, "expected numbers in brackets or the name of a data file, but found " +
                                      (value.kind == Kind::list ? "an empty list" : describe(value)));
  const auto cells = [](const Value& row) {
    return row.kind == Kind::list ? std::span(row.items) : std::span(&row, 1);
  };
  Matrix matrix{.rows = value.items.size(), .columns = cells(value.items[0]).size()};
  if (matrix.columns == 0) throw InputError(value.items[0].place, "this row is empty");
  Mistakes mistakes;
  for (const Value& row : value.items) {
    if (cells(row).size() != matrix.columns)
      mistakes.add(row.place, "this row has length " + std::to_string(cells(row).size()) +
                                  ", but the first has length " + std::to_string(matrix.columns));
    for (const Value& cell : cells(row)) {
      const auto number = cell.number();
      if (!number) mistakes.add(cell.place, "expected a finite number, but found " + describe(cell));
      matrix.values.push_back(number.value_or(0));
    }
  }
  mistakes.throw_if_any();
  return matrix;
}

bool names_a_file(const Value& value) {
  return value.kind == Kind::scalar && !value.text.empty() && !value.number();
}

// Where the model says that a file is. It takes no system call, since a sweep asks on every run.
fs::path stated_path(const Value& value) {
  return value.place.source ? value.place.source->folder / value.text : fs::path(value.text);
}

// The file itself, which a model from Windows names with backslashes.
fs::path find_file(const Value& value) {
  std::error_code error;
  if (exists(stated_path(value), error) || error) return stated_path(value);
  Value portable = value;
  std::replace(portable.text.begin(), portable.text.end(), '\\', '/');
  fs::path path = stated_path(portable);
  if (exists(path, error)) return path;

  std::string message =
      "cannot find the file " + in_quotes(value.text) + " (looked for " + path.string() + ")";
  std::vector<std::string> neighbours;
  for (fs::directory_iterator entry(path.parent_path(), error), end; !error && entry != end;
       entry.increment(error))
    neighbours.push_back(entry->path().filename().string());
  std::sort(neighbours.begin(), neighbours.end());
  if (const std::string* near = nearest_name(path.filename().string(), neighbours))
    message += "; did you mean " + in_quotes(*near) + "?";
  throw InputError(value.place, message);
}

Matrix as_column(Matrix matrix, const Place& place) {
  if (matrix.rows != 1 && matrix.columns != 1)
    throw InputError(place, "expected one row or one column, but this has " + counted(matrix.rows, "row") +
                                " and " + counted(matrix.columns, "column"));
  Matrix column{.rows = matrix.rows * matrix.columns, .columns = 1};
  if (matrix.row_starts.empty()) {
    column.values = std::move(matrix.values);
    return column;
  }
  column.values.resize(column.rows);
  for (size_t row = 0; row < matrix.rows; ++row)
    for (int32_t k = matrix.row_starts[row]; k < matrix.row_starts[row + 1]; ++k)
      column.values[row + matrix.column_indices[k]] = matrix.values[k];
  return column;
}

Matrix read_matrix(const fs::path& file, const Value& name, Content content) {
  return parse_matrix(read_bytes(file, limits::data_bytes, name.place), file.string(), content);
}

}  // namespace

// The cache knows a file by each way that a model spells it, and by its real path.
template <class T, class Read>
std::shared_ptr<const T> Files::once(Cache<T>& cache, const Value& name, Read read) {
  const fs::path stated = stated_path(name);
  const std::lock_guard lock(mutex_);
  if (const auto found = cache.find(stated); found != cache.end()) return found->second;
  const fs::path file = find_file(name);
  std::error_code error;  // a pipe has no real path
  fs::path real = canonical(file, error);
  if (error) real = file;
  auto found = cache.find(real);
  if (found == cache.end()) {
    found = cache.emplace(real, std::make_shared<const T>(read(real))).first;
    if (std::find(paths_.begin(), paths_.end(), real) == paths_.end()) paths_.push_back(real);
  }
  return cache[stated] = found->second;
}

std::shared_ptr<const Matrix> Files::matrix(const Value& value) {
  if (value.matrix) return value.matrix;
  if (!names_a_file(value)) return std::make_shared<const Matrix>(inline_matrix(value));
  return once(matrices_, value,
              [&](const fs::path& file) { return read_matrix(file, value, Content::matrix); });
}

std::shared_ptr<const Matrix> Files::table(const Value& value, std::span<const std::string> columns) {
  if (columns.empty() || value.matrix || !names_a_file(value)) return matrix(value);
  std::unique_lock lock(mutex_);
  Cache<Matrix>& cache = tables_[{columns.begin(), columns.end()}];
  lock.unlock();
  return once(cache, value, [&](const fs::path& file) {
    return parse_matrix(read_bytes(file, limits::data_bytes, value.place), file.string(), Content::matrix,
                        columns);
  });
}

std::shared_ptr<const Matrix> Files::vector(const Value& value) {
  if (value.matrix) return std::make_shared<const Matrix>(as_column(*value.matrix, value.place));
  if (!names_a_file(value))
    return std::make_shared<const Matrix>(as_column(inline_matrix(value), value.place));
  return once(vectors_, value, [&](const fs::path& file) {
    return as_column(read_matrix(file, value, Content::vector), value.place);
  });
}

std::shared_ptr<const Value> Files::document(const Value& path) {
  if (path.kind != Kind::scalar || path.text.empty())
    throw InputError(path.place, "expected the name of a YAML file, but found " + describe(path));
  return once(documents_, path, [&](const fs::path& file) {
    return parse_document(read_source(file, limits::model_bytes, path.place));
  });
}

std::shared_ptr<const fs::path> Files::path(const Value& name) {
  if (name.kind != Kind::scalar || name.text.empty())
    throw InputError(name.place, "expected the name of a file, but found " + describe(name));
  return once(others_, name, [](const fs::path& file) { return file; });
}

std::vector<fs::path> Files::paths() const {
  const std::lock_guard lock(mutex_);
  return paths_;
}

}  // namespace saltus::model
