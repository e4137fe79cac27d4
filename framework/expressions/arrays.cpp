#include "expressions/arrays.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

namespace saltus::expressions {
namespace {

[[noreturn]] void refuse_shapes(Shape a, Shape b, std::string_view advice = {}) {
  throw BadOperands(("the shapes " + a.text() + " and " + b.text() + " do not match").append(advice));
}

Shape common_shape(Shape a, Shape b) {
  const auto length = [&](size_t m, size_t n) {
    if (m != n && m != 1 && n != 1) refuse_shapes(a, b);
    return m == 1 ? n : m;
  };
  return {std::max(a.rank, b.rank), length(a.rows, b.rows), length(a.columns, b.columns)};
}

Type result_type(Op op, const Expression& b, const Expression& c) {
  if (op == Op::select) return std::min(b.type, c.type);
  const bool is_logic = op == Op::negation || op == Op::conjunction || op == Op::disjunction;
  return is_logic || is_comparison(op) ? Type::condition : Type::number;
}

void make_room(Graph& graph, Shape shape) {
  if (std::max({shape.rows, shape.columns, shape.size()}) > most_elements)
    throw BadOperands("an array has at most " + std::to_string(most_elements) + " elements");
  graph.spend(shape.size());
}

// The operation on the entries that a sparse operand keeps, if it leaves the others zero.
std::optional<Expression> scaled_sparse(Graph& graph, Op op, const Expression& a, const Expression& b) {
  const Expression &matrix = a.pattern ? a : b, &other = a.pattern ? b : a;
  const bool keeps_zeros =
      op == Op::multiply || (op == Op::divide && a.pattern) || (op == Op::subtract && other.id == zero);
  if (!matrix.pattern || !other.is_scalar() || !keeps_zeros) return {};
  graph.spend(matrix.elements->size());
  std::vector<Id> entries = *matrix.elements;
  for (Id& id : entries) id = a.pattern ? graph.make(op, id, b.id) : graph.make(op, a.id, id);
  Expression result = make_array(matrix.shape, std::move(entries));
  result.pattern = matrix.pattern;
  return result;
}

Expression sparse_product(Graph& graph, const Expression& matrix, const Expression& vector) {
  const std::vector<int32_t>&starts = matrix.pattern->row_starts, &columns = matrix.pattern->columns;
  graph.spend(2 * columns.size());
  return generate(graph, Shape::vector(matrix.shape.rows), [&](size_t, size_t row) {
    Id total = zero;
    for (int32_t k = starts[row]; k < starts[row + 1]; ++k)
      total = graph.make(Op::add, total, graph.make(Op::multiply, (*matrix.elements)[k], vector[columns[k]]));
    return total;
  });
}

// The rows of a matrix with its right-hand sides beside it.
class Elimination {
 public:
  Elimination(Graph& graph, const Expression& matrix, const Expression& right)
      : g_(graph), n_(matrix.shape.rows), width_(n_ + (right.shape.rank == 2 ? right.shape.columns : 1)) {
    graph.spend(n_ * width_);
    for (size_t i = 0; i < n_; ++i) {
      const auto own = matrix.ids().subspan(i * n_, n_),
                 sides = right.ids().subspan(i * (width_ - n_), width_ - n_);
      std::vector<Id>& row = rows_.emplace_back(own.begin(), own.end());
      row.insert(row.end(), sides.begin(), sides.end());
    }
  }

  std::vector<Id> solution() {
    for (size_t k = 0; k < n_; ++k) {
      for (size_t i = k + 1; i < n_; ++i) offer_pivot(k, i);
      if (rows_[k][k] == zero) throw BadOperands("the matrix is singular");
      for (size_t i = k + 1; i < n_; ++i)
        if (rows_[i][k] != zero) subtract_row(i, k, k + 1, g_.make(Op::divide, rows_[i][k], rows_[k][k]));
    }
    for (size_t k = n_; k-- > 0;) {
      for (size_t side = n_; side < width_; ++side)
        rows_[k][side] = g_.make(Op::divide, rows_[k][side], rows_[k][k]);
      for (size_t i = 0; i < k; ++i)
        if (rows_[i][k] != zero) subtract_row(i, k, n_, rows_[i][k]);
    }
    std::vector<Id> result;
    for (const std::vector<Id>& row : rows_)
      result.insert(result.end(), row.begin() + static_cast<ptrdiff_t>(n_), row.end());
    return result;
  }

 private:
  void offer_pivot(size_t k, size_t i) {
    if (rows_[i][k] == zero) return;
    const Id better = rows_[k][k] == zero ? one : g_.make(Op::larger, rows_[i][k], rows_[k][k]);
    if (better == one) rows_[k].swap(rows_[i]);
    if (g_.is_constant(better)) return;
    g_.spend(2 * (width_ - k));
    for (size_t column = k; column < width_; ++column) {
      const Id upper = rows_[k][column], lower = rows_[i][column];
      rows_[k][column] = g_.make(Op::select, better, lower, upper);
      rows_[i][column] = g_.make(Op::select, better, upper, lower);
    }
  }

  // Row i loses a multiple of row k, in the columns from `first` on.
  void subtract_row(size_t i, size_t k, size_t first, Id factor) {
    for (size_t column = first; column < width_; ++column) {
      if (rows_[k][column] == zero) continue;
      g_.spend(2);
      rows_[i][column] =
          g_.make(Op::subtract, rows_[i][column], g_.make(Op::multiply, factor, rows_[k][column]));
    }
  }

  Graph& g_;
  size_t n_, width_;
  std::vector<std::vector<Id>> rows_;
};

}  // namespace

std::string Shape::text() const {
  if (rank == 0) return "()";
  std::string text = "(";
  if (rank == 2) text.append(std::to_string(rows)).append(", ");
  return text.append(std::to_string(columns)).append(rank == 1 ? ",)" : ")");
}

Expression make_array(Shape shape, std::vector<Id> elements, Type type) {
  if (shape.rank == 0) return {elements[0], type};
  return {zero, type, shape, std::make_shared<const std::vector<Id>>(std::move(elements))};
}

Expression generate(Graph& graph, Shape shape, const std::function<Id(size_t, size_t)>& element, Type type) {
  if (shape.rank == 0) return {element(0, 0), type};
  make_room(graph, shape);
  std::vector<Id> elements;
  elements.reserve(shape.size());
  for (size_t row = 0; row < shape.rows; ++row)
    for (size_t column = 0; column < shape.columns; ++column) elements.push_back(element(row, column));
  return make_array(shape, std::move(elements), type);
}

bool is_constant(const Graph& graph, const Expression& value) {
  return std::ranges::all_of(value.kept(), [&](Id id) { return graph.is_constant(id); });
}

std::string number_text(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

ptrdiff_t whole_number(const Graph& graph, const Expression& value, std::string_view what) {
  constexpr double largest = 2e9;
  const auto refuse = [&](const std::string& why) { throw BadOperands(std::string(what) + why); };
  if (!value.is_scalar()) refuse(" must be one number, but has the shape " + value.shape.text());
  if (!graph.is_constant(value.id)) refuse(" cannot depend on the states, t or j");
  const double number = graph[value.id].value;
  if (number != std::floor(number)) refuse(" must be a whole number, but is " + number_text(number));
  return static_cast<ptrdiff_t>(std::clamp(number, -largest, largest));
}

Expression elementwise(Graph& graph, Op op, const Expression& a, const Expression& b, const Expression& c) {
  if (a.is_unknown() || b.is_unknown() || c.is_unknown()) return {zero, Type::unknown};
  const Type type = result_type(op, b, c);
  if (a.is_scalar() && b.is_scalar() && c.is_scalar()) return {graph.make(op, a.id, b.id, c.id), type};
  if (const std::optional<Expression> scaled = scaled_sparse(graph, op, a, b)) return *scaled;
  for (const Expression* operand : {&a, &b, &c}) operand->require_all_elements();
  const auto element = [&](size_t i, size_t k) { return graph.make(op, a.at(i, k), b.at(i, k), c.at(i, k)); };
  return generate(graph, common_shape(common_shape(a.shape, b.shape), c.shape), element, type);
}

Expression broadcast(Graph& graph, const Expression& value, Shape shape) {
  if (value.is_unknown() || value.shape == shape) return value;
  if (common_shape(shape, value.shape) != shape) refuse_shapes(shape, value.shape);
  return generate(
      graph, shape, [&](size_t i, size_t k) { return value.at(i, k); }, value.type);
}

Expression stack(Graph& graph, std::span<const Expression> items) {
  if (std::ranges::any_of(items, &Expression::is_unknown)) return {zero, Type::unknown};
  if (items.empty()) return make_array(Shape::vector(0), {});
  const Shape first = items[0].shape;
  if (first.rank == 2)
    throw BadOperands("an array has at most two dimensions, but an item has the shape " + first.text());
  Type type = Type::condition;
  for (const Expression& item : items) {
    if (item.shape != first) refuse_shapes(first, item.shape, "; the items of a list need one shape");
    type = std::min(type, item.type);
  }
  if (first.rank == 0)
    return generate(
        graph, Shape::vector(items.size()), [&](size_t, size_t k) { return items[k].id; }, type);
  return generate(
      graph, Shape::matrix(items.size(), first.columns), [&](size_t i, size_t k) { return items[i][k]; },
      type);
}

Expression matrix_product(Graph& graph, const Expression& a, const Expression& b) {
  if (a.is_unknown() || b.is_unknown()) return {zero, Type::unknown};
  if (a.is_scalar() || b.is_scalar()) refuse_shapes(a.shape, b.shape, " for '@'; a number multiplies by '*'");
  const size_t rows = a.shape.rows, inner = a.shape.columns,
               columns = b.shape.rank == 2 ? b.shape.columns : 1;
  if (inner != (b.shape.rank == 2 ? b.shape.rows : b.size()))
    refuse_shapes(a.shape, b.shape, " for '@': a row on the left must be as long as a column on the right");
  if (a.pattern && b.shape.rank == 1) return sparse_product(graph, a, b);
  const size_t rank = a.shape.rank + b.shape.rank - 2;
  const Shape shape = rank == 2 ? Shape::matrix(rows, columns) : Shape{rank, 1, rows * columns};
  make_room(graph, shape);
  graph.spend(2 * inner * shape.size());
  // One column of `a` at a time, which a tape runs as loops.
  std::vector<Id> total(shape.size(), zero), terms(shape.size());
  for (size_t k = 0; k < inner; ++k) {
    for (size_t i = 0; i < terms.size(); ++i)
      terms[i] = graph.make(Op::multiply, a[i / columns * inner + k], b[k * columns + i % columns]);
    for (size_t i = 0; i < terms.size(); ++i) total[i] = graph.make(Op::add, total[i], terms[i]);
  }
  return make_array(shape, std::move(total));
}

Expression solve(Graph& graph, const Expression& matrix, const Expression& right) {
  if (matrix.shape.rank != 2 || matrix.shape.rows != matrix.shape.columns)
    throw BadOperands("the matrix must be square, but has the shape " + matrix.shape.text());
  if (right.is_scalar() || matrix.shape.rows != (right.shape.rank == 2 ? right.shape.rows : right.size()))
    refuse_shapes(matrix.shape, right.shape);
  return make_array(right.shape, Elimination(graph, matrix, right).solution());
}

}  // namespace saltus::expressions
