#include "expressions/subscripts.hpp"

#include <algorithm>

namespace saltus::expressions {
namespace {

// What a subscript picks along one dimension.
struct Selection {
  std::vector<size_t> positions;
  bool keeps_dimension = true;
};

bool has_unknown_part(const Subscript& s) {
  return std::ranges::any_of(std::array{&s.index, &s.start, &s.stop, &s.step},
                             [](const auto* part) { return *part && (*part)->is_unknown(); });
}

Selection slice(const Graph& graph, const Subscript& subscript, ptrdiff_t length) {
  const ptrdiff_t step = subscript.step ? whole_number(graph, *subscript.step, "the step of a slice") : 1;
  if (step == 0) throw BadOperands("the step of a slice cannot be 0");
  const ptrdiff_t lowest = step > 0 ? 0 : -1, highest = length + lowest;
  const auto bound = [&](const std::optional<Expression>& given, ptrdiff_t otherwise) {
    if (!given) return otherwise;
    const ptrdiff_t value = whole_number(graph, *given, "the bound of a slice");
    return std::clamp(value < 0 ? value + length : value, lowest, highest);
  };
  const ptrdiff_t stop = bound(subscript.stop, step > 0 ? highest : lowest);
  Selection selection;
  for (ptrdiff_t i = bound(subscript.start, step > 0 ? lowest : highest); step > 0 ? i < stop : i > stop;
       i += step)
    selection.positions.push_back(i);
  return selection;
}

Selection selected(const Graph& graph, const Subscript& subscript, size_t length) {
  if (!subscript.index) return slice(graph, subscript, static_cast<ptrdiff_t>(length));
  const Expression& index = *subscript.index;
  if (index.type == Type::condition || index.shape.rank == 2)
    throw BadOperands("an index is a whole number or a vector of them");
  Selection selection{{}, !index.is_scalar()};
  for (const Id id : index.ids()) selection.positions.push_back(position(graph, {id}, length));
  return selection;
}

}  // namespace

size_t position(const Graph& graph, const Expression& index, size_t length) {
  const ptrdiff_t value = whole_number(graph, index, "an index"), count = static_cast<ptrdiff_t>(length);
  if (value < -count || value >= count)
    throw BadOperands("the index " + number_text(graph[index.id].value) + " is out of range for the length " +
                      std::to_string(length) + "; indices start at 0");
  return value < 0 ? value + count : value;
}

Expression subscripted(Graph& graph, const Expression& array, std::span<const Subscript> subscripts) {
  if (array.is_unknown() || std::ranges::any_of(subscripts, has_unknown_part)) return {zero, Type::unknown};
  const Shape shape = array.shape;
  if (subscripts.size() > shape.rank)
    throw BadOperands(shape.rank == 0 ? "this is one number, with the shape (), so it takes no index"
                                      : "there are too many indices for the shape " + shape.text());
  const auto is_list = [](const Subscript& s) { return s.index && !s.index->is_scalar(); };
  if (std::ranges::count_if(subscripts, is_list) > 1) throw BadOperands("only one index may be a vector");

  const Selection rows = shape.rank == 2 ? selected(graph, subscripts[0], shape.rows) : Selection{{0}, false};
  const Selection columns =
      selected(graph, subscripts.size() == shape.rank ? subscripts.back() : Subscript{}, shape.columns);
  const size_t height = rows.positions.size(), width = columns.positions.size();
  const size_t rank = (rows.keeps_dimension ? 1 : 0) + (columns.keeps_dimension ? 1 : 0);
  Expression result = generate(
      graph, rank == 0 ? Shape{} : Shape::matrix(height, width),
      [&](size_t i, size_t k) { return array.at(rows.positions[i], columns.positions[k]); }, array.type);
  if (rank == 1) result.shape = Shape::vector(height * width);
  return result;
}

}  // namespace saltus::expressions
