// A dense or sparse matrix. Products give the same bits for any number of threads.
#pragma once

#include <saltus/plugin.h>
#include <saltus/vectors.hpp>

#include <memory>

namespace saltus::optimisation {

class Matrix {
 public:
  // Laid out as saltus_matrix: dense if there are no row starts.
  struct Storage {
    Numbers values;
    std::vector<int32_t> row_starts, column_indices;
  };

  Matrix() = default;
  // A view of the host's data.
  Matrix(const saltus_matrix& data, int threads);
  Matrix(size_t rows, size_t columns, Storage storage, int threads);

  size_t rows() const { return data_.rows; }
  size_t columns() const { return data_.columns; }
  bool is_sparse() const { return data_.row_starts != nullptr; }
  // How many are stored.
  size_t entries() const { return is_sparse() ? data_.row_starts[rows()] : rows() * columns(); }

  // y = A x
  void multiply(In x, Out y) const {
    if (parts_ == 1)
      kernel_(data_, 0, rows(), x.data(), y.data());
    else
      multiply_in_parts(x, y);
  }
  Matrix transposed(double factor = 1) const;
  // (A + A^T) / 2, of a square matrix.
  Matrix symmetric_part() const;
  // Every element, by rows.
  Numbers dense() const;

  // Calls visit(column, value) for each stored entry of a row, from left to right.
  template <class Visit>
  void for_each_in(size_t row, Visit visit) const {
    if (is_sparse())
      for (int32_t k = data_.row_starts[row]; k < data_.row_starts[row + 1]; ++k)
        visit(static_cast<size_t>(data_.column_indices[k]), data_.values[k]);
    else
      for (size_t column = 0; column < columns(); ++column)
        visit(column, data_.values[row * columns() + column]);
  }

 private:
  using Kernel = void (*)(const saltus_matrix& A, size_t first_row, size_t end_row, const double* x,
                          double* y);

  void choose_kernel();
  void multiply_in_parts(In x, Out y) const;

  saltus_matrix data_{};
  std::shared_ptr<const Storage> storage_;
  int threads_ = 1;
  size_t parts_ = 1;
  Kernel kernel_ = nullptr;
};

// The greatest size among the numbers, over the least that is not zero; 0 if all are zero.
double spread(In numbers);

}  // namespace saltus::optimisation
