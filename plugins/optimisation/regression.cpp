#include "optimisation/regression.hpp"

namespace saltus::optimisation {
namespace {

constexpr size_t no_column = std::numeric_limits<size_t>::max();

// The table without its target column, whose entries go to b, and with a column of ones if that is wanted.
Matrix features(const Matrix& table, size_t target, bool intercept, Numbers& b, int threads) {
  const size_t columns = table.columns() - (target == no_column ? 0 : 1) + (intercept ? 1 : 0);
  Matrix::Storage kept;
  const auto keep = [&](size_t column, double value) {
    kept.values.push_back(value);
    if (table.is_sparse()) kept.column_indices.push_back(static_cast<int32_t>(column));
  };
  if (table.is_sparse()) kept.row_starts.push_back(0);
  for (size_t row = 0; row < table.rows(); ++row) {
    table.for_each_in(row, [&](size_t column, double value) {
      if (column == target)
        b[row] = value;
      else
        keep(column > target ? column - 1 : column, value);
    });
    if (intercept) keep(columns - 1, 1);
    if (table.is_sparse()) kept.row_starts.push_back(static_cast<int32_t>(kept.values.size()));
  }
  return {table.rows(), columns, std::move(kept), threads};
}

}  // namespace

const char* Regression::source_of_b() const {
  for (const char* name : {"b", "target", "data"})
    if (given(name)) return name;
  return "A";
}

size_t Regression::target_column(const saltus_matrix& table) const {
  if (!given("target")) return no_column;
  if (given("b")) refuse("target", "give `b` or `target`, not both");
  if (table.column_names == nullptr) refuse("target", "`target` names a column, but the table has no header");
  const std::span names(table.column_names, table.columns);
  const auto count = std::count(names.begin(), names.end(), target_);
  if (count == 1) return std::find(names.begin(), names.end(), target_) - names.begin();
  if (count > 1) refuse("target", "the table has more than one column '" + target_ + "'");
  std::string known;
  for (const char* name : names) known += (known.empty() ? "'" : ", '") + std::string(name) + "'";
  refuse("target", "the table has no column '" + target_ + "'; its columns are " + known);
}

void Regression::prepare() {
  if (given("A") == given("data"))
    refuse("data",
           given("A") ? "give `A` or `data`, not both" : "the data is missing: give `A` and `b`, or `data`");
  const char* source = given("A") ? "A" : "data";
  const saltus_matrix& table = given("A") ? matrix_ : data_;
  const size_t target = target_column(table);

  if (given("b"))
    b.assign(vector_.begin(), vector_.end());
  else if (target != no_column)
    b.resize(table.rows);
  else if (table.labels != nullptr)
    b.assign(table.labels, table.labels + table.rows);
  else
    refuse(source, "there is nothing to fit: give `b`, or name a column of the table as `target`");
  if (b.size() != table.rows)
    refuse("b", "b has " + std::to_string(b.size()) + " entries, but " + source + " has " +
                    std::to_string(table.rows) + " rows");

  A = Matrix(table, host()->threads);
  if (target != no_column || intercept_) A = features(A, target, intercept_, b, host()->threads);
  if (A.rows() == 0 || A.columns() == 0) refuse(source, "the matrix needs at least one row and one column");
}

}  // namespace saltus::optimisation
