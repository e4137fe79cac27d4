#include "regression/scaling.hpp"

namespace saltus::optimisation {

Scaling::Scaling(const Matrix& A) : centre_(A.columns()), unit_(A.columns(), 1) {
  const Matrix columns = A.transposed();
  const auto rows = static_cast<double>(A.rows());
  Numbers column;
  // Gathers the stored entries of a column, and says whether it is constant.
  const auto gather = [&](size_t k) {
    column.clear();
    columns.for_each_in(k, [&](size_t /*row*/, double value) { column.push_back(value); });
    return column.size() == A.rows() && std::ranges::min(column) == std::ranges::max(column);
  };
  for (size_t k = 0; k < A.columns(); ++k)
    if (gather(k) && column[0] != 0) intercept_ = k;

  for (size_t k = 0; k < A.columns(); ++k) {
    if (gather(k)) {
      if (column[0] != 0) unit_[k] = column[0];
      continue;
    }
    // In units of the largest entry, no square overflows.
    double largest = 0;
    for (const double value : column) largest = std::max(largest, std::abs(value));
    if (largest == 0) continue;
    if (intercept_ && 2 * column.size() > A.rows())
      centre_[k] = sum(column.size(), [&](size_t i) { return column[i] / rows; });
    const auto deviation = [&](double value) { return square((value - centre_[k]) / largest); };
    const double stored = sum(column.size(), [&](size_t i) { return deviation(column[i]); });
    unit_[k] =
        largest * std::sqrt((stored + (rows - static_cast<double>(column.size())) * deviation(0)) / rows);
  }
}

Matrix Scaling::standardised(const Matrix& A, int threads) const {
  Matrix::Storage result;
  if (A.is_sparse()) result.row_starts.push_back(0);
  std::vector<size_t> centred;
  for (size_t k = 0; k < A.columns(); ++k)
    if (centre_[k] != 0) centred.push_back(k);
  const auto keep = [&](size_t k, double value) {
    result.values.push_back((value - centre_[k]) / unit_[k]);
    if (A.is_sparse()) result.column_indices.push_back(static_cast<int32_t>(k));
  };
  for (size_t row = 0; row < A.rows(); ++row) {
    auto next = centred.begin();
    A.for_each_in(row, [&](size_t k, double value) {
      for (; next != centred.end() && *next <= k; ++next)
        if (*next < k) keep(*next, 0);
      keep(k, value);
    });
    for (; next != centred.end(); ++next) keep(*next, 0);
    if (A.is_sparse()) result.row_starts.push_back(static_cast<int32_t>(result.values.size()));
  }
  return {A.rows(), A.columns(), std::move(result), threads};
}

void Scaling::coefficients(In x, Out c) const {
  assign(c, [&](size_t k) { return x[k] / unit_[k]; });
  if (intercept_) c[*intercept_] -= dot(c, centre_) / unit_[*intercept_];
}

}  // namespace saltus::optimisation
