// Numbers, vectors and matrices of nodes, with NumPy's rules. Functions here throw BadOperands.
#pragma once

#include <functional>
#include <string>

#include "expressions/graph.hpp"

namespace saltus::expressions {

// A condition counts as 0 or 1 where a number is wanted, but a number is never a condition. What is unknown
// follows from a mistake, and has any type and any shape.
enum class Type : uint8_t { number, condition, unknown };

inline constexpr size_t most_elements = 4'000'000;

// A vector is one row.
struct Shape {
  size_t rank = 0, rows = 1, columns = 1;

  static Shape vector(size_t length) { return {1, 1, length}; }
  static Shape matrix(size_t rows, size_t columns) { return {2, rows, columns}; }
  size_t size() const { return rows * columns; }
  // As NumPy prints it: "()", "(3,)" or "(2, 3)".
  std::string text() const;
  bool operator==(const Shape&) const = default;
};

// Compressed rows, with the columns of each in ascending order.
struct Pattern {
  std::vector<int32_t> row_starts, columns;
};

// It is cheap to copy.
struct Expression {
  Id id = zero;  // if the rank is 0
  Type type = Type::number;
  Shape shape{};
  Ids elements{};  // otherwise, by rows
  // Of a matrix that is too large to keep its zeros. It can only be scaled, and multiply a vector.
  std::shared_ptr<const Pattern> pattern{};

  size_t size() const { return shape.size(); }
  bool is_scalar() const { return shape.rank == 0; }
  bool is_unknown() const { return type == Type::unknown; }
  void require_all_elements() const {
    if (pattern)
      throw BadOperands(
          "a sparse matrix of this size can only stand in a product with a vector, such as 2*A @ x");
  }
  std::span<const Id> ids() const {
    require_all_elements();
    return kept();
  }
  std::span<const Id> kept() const { return is_scalar() ? std::span(&id, 1) : std::span(*elements); }
  Id operator[](size_t i) const { return ids()[i]; }
  // A single row or column repeats.
  Id at(size_t row, size_t column) const {
    return ids()[(shape.rows == 1 ? 0 : row) * shape.columns + (shape.columns == 1 ? 0 : column)];
  }
};

Expression make_array(Shape shape, std::vector<Id> elements, Type type = Type::number);
// Checks the size first, and then calls `element` in the order of the rows.
Expression generate(Graph& graph, Shape shape, const std::function<Id(size_t row, size_t column)>& element,
                    Type type = Type::number);
bool is_constant(const Graph& graph, const Expression& value);
// The shortest text that reads back as the number.
std::string number_text(double value);
// `what` is for example "an index". Values past the largest size are cut off there.
ptrdiff_t whole_number(const Graph& graph, const Expression& value, std::string_view what);

// These give an unknown result for an unknown operand.
Expression elementwise(Graph& graph, Op op, const Expression& a, const Expression& b = {},
                       const Expression& c = {});
Expression broadcast(Graph& graph, const Expression& value, Shape shape);
// [a, b, ...]: numbers make a vector, and vectors the rows of a matrix.
Expression stack(Graph& graph, std::span<const Expression> items);
Expression matrix_product(Graph& graph, const Expression& a, const Expression& b);

// The inverse of a square matrix times a vector or a matrix, by Gaussian elimination. Pivots are chosen each
// time it is evaluated, and zeros cost nothing. The result is not finite where the matrix is singular.
Expression solve(Graph& graph, const Expression& matrix, const Expression& right);

}  // namespace saltus::expressions
