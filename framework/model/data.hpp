// Matrices and vectors, written inline or named as files.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <span>

#include "model/value.hpp"

namespace saltus::model {

// Laid out as saltus_matrix. Every value is finite, except as Files::table says.
struct Matrix {
  size_t rows = 0, columns = 0;
  std::vector<double> values;
  std::vector<int32_t> row_starts, column_indices;  // empty if it is dense
  std::vector<std::string> column_names;
  std::vector<double> labels;
};

// Reads each file once, however many runs and threads ask for it. Its functions throw InputError.
class Files {
 public:
  std::shared_ptr<const Matrix> matrix(const Value& value);
  // As `matrix`. If any columns are named, the others of a table may hold anything, and may read as NaN.
  std::shared_ptr<const Matrix> table(const Value& value, std::span<const std::string> columns);
  // A row or a column, as one dense column.
  std::shared_ptr<const Matrix> vector(const Value& value);
  // The YAML file that a scalar names.
  std::shared_ptr<const Value> document(const Value& path);
  // The real path of a file that its user reads for itself.
  std::shared_ptr<const std::filesystem::path> path(const Value& name);
  // Those read so far.
  std::vector<std::filesystem::path> paths() const;

 private:
  template <class T>
  using Cache = std::map<std::filesystem::path, std::shared_ptr<const T>>;
  template <class T, class Read>
  std::shared_ptr<const T> once(Cache<T>& cache, const Value& name, Read read);

  mutable std::mutex mutex_;
  Cache<Matrix> matrices_, vectors_;
  std::map<std::vector<std::string>, Cache<Matrix>> tables_;  // by the columns that were named
  Cache<Value> documents_;
  Cache<std::filesystem::path> others_;
  std::vector<std::filesystem::path> paths_;
};

}  // namespace saltus::model
