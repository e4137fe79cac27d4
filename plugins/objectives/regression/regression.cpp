#include "regression/regression.hpp"

namespace saltus::optimisation {
namespace {

// Some columns of a dense table, or all of a sparse one, and then a column of ones if that is wanted.
Matrix design(const saltus_matrix& data, std::span<const size_t> columns, bool intercept, int threads) {
  const Matrix table(data, threads);
  Matrix::Storage kept;
  const auto keep = [&](size_t column, double value) {
    kept.values.push_back(value);
    if (table.is_sparse()) kept.column_indices.push_back(static_cast<int32_t>(column));
  };
  if (table.is_sparse()) kept.row_starts.push_back(0);
  for (size_t row = 0; row < table.rows(); ++row) {
    if (table.is_sparse())
      table.for_each_in(row, keep);
    else
      for (const size_t column : columns) keep(column, data.values[row * data.columns + column]);
    if (intercept) keep(columns.size(), 1);
    if (table.is_sparse()) kept.row_starts.push_back(static_cast<int32_t>(kept.values.size()));
  }
  return {table.rows(), columns.size() + (intercept ? 1 : 0), std::move(kept), threads};
}

}  // namespace

const char* Regression::source_of_b() const {
  for (const char* name : {"b", "target", "data"})
    if (given(name)) return name;
  return "A";
}

void Regression::refuse_at(const saltus_node* place, const std::string& why) const {
  host()->report(host(), SALTUS_ERROR, place, 0, why.c_str());
  throw Reported{};
}

std::span<const saltus_node> Regression::listed_columns() const {
  if (columns_ == nullptr) return {};
  return columns_->kind == SALTUS_LIST ? std::span(columns_->items, columns_->size) : std::span(columns_, 1);
}

// Where `columns` is given, the host need read only those and the target.
saltus_matrix Regression::read_table(const char* name, const char* help) {
  std::vector<const char*> needed;
  for (const saltus_node& column : listed_columns()) needed.push_back(column.text);
  if (columns_ != nullptr && target_ != nullptr) needed.push_back(target_->text);
  needed.push_back(nullptr);
  const saltus_matrix table =
      argument({name, help, SALTUS_MATRIX, 0, unknown, nullptr, needed.data()}).matrix;
  if (given(name) && table.rows == 0 && target_ != nullptr && columns_ == nullptr)
    warn(name, "if this table has columns of names or dates, list the others under `columns`");
  return table;
}

size_t Regression::find_column(const saltus_matrix& table, const saltus_node& name) const {
  if (name.kind != SALTUS_SCALAR)
    refuse_at(&name, "expected a list of names of columns, such as [age, dose]");
  const std::string wanted = name.text;
  if (table.column_names == nullptr)
    refuse_at(&name, "'" + wanted + "' names a column, but the table has no header");
  const std::span names(table.column_names, table.columns);
  const auto count = std::count(names.begin(), names.end(), wanted);
  if (count == 1) return std::find(names.begin(), names.end(), wanted) - names.begin();
  if (count > 1) refuse_at(&name, "the table has more than one column '" + wanted + "'");
  std::string known;
  for (const char* other : names) known += (known.empty() ? "'" : ", '") + std::string(other) + "'";
  refuse_at(&name, "the table has no column '" + wanted + "'; its columns are " + known);
}

std::vector<size_t> Regression::features(const saltus_matrix& table, std::optional<size_t> target) const {
  std::vector<size_t> chosen;
  for (size_t k = 0; k < table.columns && columns_ == nullptr; ++k)
    if (k != target) chosen.push_back(k);
  for (const saltus_node& name : listed_columns()) {
    const size_t k = find_column(table, name);
    if (k == target) refuse_at(&name, "'" + std::string(name.text) + "' is the target, so leave it out here");
    if (std::find(chosen.begin(), chosen.end(), k) != chosen.end())
      refuse_at(&name, "the column '" + std::string(name.text) + "' is listed twice");
    chosen.push_back(k);
  }
  return chosen;
}

void Regression::prepare() {
  if (given("A") == given("data"))
    refuse("data",
           given("A") ? "give `A` or `data`, not both" : "the data is missing: give `A` and `b`, or `data`");
  if (given("b") && given("target")) refuse("target", "give `b` or `target`, not both");
  if (given("columns") && listed_columns().empty()) refuse("columns", "`columns` needs at least one name");
  const saltus_matrix& table = given("A") ? matrix_ : data_;

  std::optional<size_t> target;
  if (given("b")) {
    b.assign(vector_.begin(), vector_.end());
  } else if (given("target")) {
    target = find_column(table, *target_);
    for (size_t row = 0; row < table.rows; ++row) b.push_back(table.values[row * table.columns + *target]);
  } else if (table.labels != nullptr) {
    b.assign(table.labels, table.labels + table.rows);
  } else {
    refuse(source(), "there is nothing to fit: give `b`, or name a column of the table as `target`");
  }
  if (b.size() != table.rows)
    refuse("b", "b has " + std::to_string(b.size()) + " entries, but " + source() + " has " +
                    std::to_string(table.rows) + " rows");

  const bool is_whole = !target && !given("columns") && !intercept_;
  A = is_whole ? Matrix(table, host()->threads)
               : design(table, features(table, target), intercept_, host()->threads);
  if (A.rows() == 0 || A.columns() == 0) refuse(source(), "the matrix needs at least one row and one column");
  if (scale_) A = scaling_.emplace(A).standardised(A, host()->threads);
}

double Regression::column_condition(double shift) const {
  Numbers diagonal(A.columns());
  for (size_t row = 0; row < A.rows(); ++row)
    A.for_each_in(row, [&](size_t column, double value) { diagonal[column] += square(value); });
  for (double& element : diagonal) element += element > 0 ? shift : 0;
  return spread(diagonal);
}

void Regression::warn_if_hopeless(double condition) const {
  if (!(condition > hopeless_condition)) return;
  warn(source(), "L / mu is at least " + text_of(condition, 2) +
                     ", so this problem is all but hopeless as it stands; " +
                     (scale_ ? "its columns are nearly dependent even with `scale`, so leave one out"
                             : "add `scale: true` to standardise its columns"));
}

const void* Regression::extension(std::string_view name) {
  static constexpr saltus_coefficients table{[](void* self, const double* x, double* coefficients) {
    const Regression& fit = *static_cast<Regression*>(self);
    const size_t n = fit.A.columns();
    if (fit.scaling_)
      fit.scaling_->coefficients({x, n}, {coefficients, n});
    else
      copy({x, n}, {coefficients, n});
    return 0;
  }};
  return name == SALTUS_COEFFICIENTS ? &table : nullptr;
}

}  // namespace saltus::optimisation
