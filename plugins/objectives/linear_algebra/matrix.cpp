#include "linear_algebra/matrix.hpp"

#include <array>
#include <limits>
#include <numeric>
#include <thread>

namespace saltus::optimisation {
namespace {

// Starting a thread costs about as much as a tenth of this many entries.
constexpr size_t entries_per_thread = 400'000;

void sparse_rows(const saltus_matrix& A, size_t first, size_t end, const double* x, double* __restrict y) {
  for (size_t row = first; row < end; ++row) {
    double sum = 0;
    for (int32_t k = A.row_starts[row]; k < A.row_starts[row + 1]; ++k)
      sum += A.values[k] * x[A.column_indices[k]];
    y[row] = sum;
  }
}

void dense_rows(const saltus_matrix& A, size_t first, size_t end, const double* x, double* y) {
  for (size_t row = first; row < end; ++row)
    y[row] = dot({A.values + row * A.columns, A.columns}, {x, A.columns});
}

// With few columns, x stays in registers and there is no inner loop.
template <size_t columns>
void short_rows(const saltus_matrix& A, size_t first, size_t end, const double* x, double* __restrict y) {
  for (size_t row = first; row < end; ++row) {
    const double* a = A.values + row * columns;
    double sum = a[0] * x[0];
    for (size_t k = 1; k < columns; ++k) sum += a[k] * x[k];
    y[row] = sum;
  }
}

// The same with no loop at all, for a small square matrix.
template <size_t size>
[[gnu::flatten]] void small_square(const saltus_matrix& A, size_t /*first*/, size_t /*end*/, const double* x,
                                   double* y) {
  short_rows<size>({size, size, A.values}, 0, size, x, y);
}

template <size_t... k>
constexpr auto narrow_kernels(std::index_sequence<k...> /*columns less one*/) {
  return std::array{std::pair{&short_rows<k + 1>, &small_square<k + 1>}...};
}

}  // namespace

Matrix::Matrix(const saltus_matrix& data, int threads) : data_(data), threads_(threads) { choose_kernel(); }

Matrix::Matrix(size_t rows, size_t columns, Storage storage, int threads)
    : storage_(std::make_shared<Storage>(std::move(storage))), threads_(threads) {
  data_ = {rows, columns, storage_->values.data(),
           storage_->row_starts.empty() ? nullptr : storage_->row_starts.data(),
           storage_->column_indices.data()};
  choose_kernel();
}

void Matrix::choose_kernel() {
  constexpr auto narrow = narrow_kernels(std::make_index_sequence<8>{});
  if (is_sparse() || columns() == 0 || columns() > narrow.size())
    kernel_ = is_sparse() ? sparse_rows : dense_rows;
  else
    kernel_ = rows() == columns() ? narrow[columns() - 1].second : narrow[columns() - 1].first;
  parts_ = std::clamp<size_t>(entries() / entries_per_thread, 1, std::max(threads_, 1));
}

// One thread sums the whole of a row, so the division of the rows cannot change a result.
void Matrix::multiply_in_parts(In x, Out y) const {
  const auto first_row = [&](size_t part) -> size_t {
    if (!is_sparse() || part == parts_) return rows() * part / parts_;
    const auto entry = static_cast<int32_t>(entries() * part / parts_);
    return std::lower_bound(data_.row_starts, data_.row_starts + rows(), entry) - data_.row_starts;
  };
  const auto work = [&](size_t part) {
    kernel_(data_, first_row(part), first_row(part + 1), x.data(), y.data());
  };
  std::vector<std::jthread> others;
  others.reserve(parts_ - 1);
  for (size_t part = 1; part < parts_; ++part) others.emplace_back(work, part);
  work(0);
}

Matrix Matrix::transposed(double factor) const {
  Storage result;
  result.values.resize(entries());
  if (is_sparse()) {
    result.column_indices.resize(entries());
    result.row_starts.resize(columns() + 1);
    for (size_t k = 0; k < entries(); ++k) ++result.row_starts[data_.column_indices[k] + 1];
    std::partial_sum(result.row_starts.begin(), result.row_starts.end(), result.row_starts.begin());
  }
  std::vector<int32_t> next = result.row_starts;
  for (size_t row = 0; row < rows(); ++row)
    for_each_in(row, [&](size_t column, double value) {
      const size_t k = is_sparse() ? next[column]++ : column * rows() + row;
      result.values[k] = factor * value;
      if (is_sparse()) result.column_indices[k] = static_cast<int32_t>(row);
    });
  return {columns(), rows(), std::move(result), threads_};
}

Matrix Matrix::symmetric_part() const {
  const Matrix mirror = transposed();
  Storage result;
  if (is_sparse()) result.row_starts.push_back(0);
  std::vector<std::pair<size_t, double>> halves;
  for (size_t row = 0; row < rows(); ++row) {
    halves.clear();
    for (const Matrix* each : {this, &mirror})
      each->for_each_in(row, [&](size_t column, double value) { halves.emplace_back(column, value / 2); });
    std::sort(halves.begin(), halves.end());
    for (size_t k = 0; k < halves.size(); ++k) {
      if (k == 0 || halves[k].first != halves[k - 1].first) {
        result.values.push_back(0);
        if (is_sparse()) result.column_indices.push_back(static_cast<int32_t>(halves[k].first));
      }
      result.values.back() += halves[k].second;
    }
    if (is_sparse()) result.row_starts.push_back(static_cast<int32_t>(result.values.size()));
  }
  return {rows(), columns(), std::move(result), threads_};
}

Numbers Matrix::dense() const {
  Numbers all(rows() * columns());
  for (size_t row = 0; row < rows(); ++row)
    for_each_in(row, [&](size_t column, double value) { all[row * columns() + column] += value; });
  return all;
}

double spread(In numbers) {
  double least = std::numeric_limits<double>::infinity(), greatest = 0;
  for (const double number : numbers) {
    if (number != 0) least = std::min(least, std::abs(number));
    greatest = std::max(greatest, std::abs(number));
  }
  return greatest / least;
}

}  // namespace saltus::optimisation
