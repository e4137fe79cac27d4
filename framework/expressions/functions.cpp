#include "expressions/functions.hpp"

#include <algorithm>

#include "expressions/spelling.hpp"

namespace saltus::expressions {
namespace {

constexpr size_t any_number = ~size_t{0};

// One call. Each function reads as its formula.
class Call {
 public:
  Call(Graph& graph, Arguments arguments) : g_(graph), a_(arguments) {}

  template <Op op>
  Expression plain() {
    return f(op, a_[0], a_.size() > 1 ? a_[1] : Expression{}, a_.size() > 2 ? a_[2] : Expression{});
  }

  template <Op op>
  Expression extreme() {
    if (a_.size() == 1) {
      if (a_[0].is_scalar() || a_[0].size() == 0)
        throw BadOperands("expected 2 or more arguments, or one array that is not empty");
      return {fold(op, a_[0][0], a_[0].ids().subspan(1))};
    }
    Expression result = a_[0];
    for (const Expression& next : a_.subspan(1)) result = f(op, result, next);
    return result;
  }

  Expression mod() {
    return f(Op::subtract, a_[0], f(Op::multiply, a_[1], f(Op::floor, f(Op::divide, a_[0], a_[1]))));
  }
  Expression ceil() { return f(Op::negate, f(Op::floor, f(Op::negate, a_[0]))); }
  Expression clamp() { return f(Op::min, f(Op::max, a_[0], a_[1]), a_[2]); }
  Expression hypot() { return f(Op::sqrt, f(Op::add, f(Op::square, a_[0]), f(Op::square, a_[1]))); }
  Expression factorial() { return f(Op::factorial, f(Op::floor, f(Op::add, a_[0], number(0.5)))); }

  // A tie goes to the even neighbour. The test for one has the same guard as the floor.
  Expression round() {
    const Expression shifted = f(Op::add, a_[0], number(0.5)), up = f(Op::floor, shifted);
    const Expression is_odd = f(Op::square, f(Op::sin_pi, f(Op::multiply, up, number(0.5))));
    return f(Op::subtract, up, f(Op::multiply, f(Op::equal, f(Op::sin_pi, shifted), number(0)), is_odd));
  }

  template <Id value>
  Expression filled() {
    return generate(g_, shape_from(g_, a_), [](size_t, size_t) { return value; });
  }

  Expression eye() {
    const size_t n = shape_from(g_, a_).size();
    return generate(g_, Shape::matrix(n, n), [](size_t i, size_t k) { return i == k ? one : zero; });
  }

  Expression arange() {
    return generate(g_, shape_from(g_, a_),
                    [&](size_t, size_t k) { return g_.constant(static_cast<double>(k)); });
  }

  Expression linspace() {
    const Id first = scalar(0), last = scalar(1);
    const Shape shape = shape_from(g_, a_.subspan(2));
    const Id step = g_.make(Op::divide, g_.make(Op::subtract, last, first),
                            g_.constant(static_cast<double>(shape.size()) - 1));
    return generate(g_, shape, [&](size_t, size_t k) {
      if (k == 0 || k + 1 == shape.size()) return k == 0 ? first : last;
      return g_.make(Op::add, first, g_.make(Op::multiply, step, g_.constant(static_cast<double>(k))));
    });
  }

  Expression diag() {
    const Expression& v = vector(0);
    return generate(g_, Shape::matrix(v.size(), v.size()),
                    [&](size_t i, size_t k) { return i == k ? v[i] : zero; });
  }

  Expression concatenate() {
    std::vector<Id> all;
    for (size_t i = 0; i < a_.size(); ++i) {
      const std::span<const Id> part = (a_[i].is_scalar() ? a_[i] : vector(i)).ids();
      g_.spend(part.size());
      all.insert(all.end(), part.begin(), part.end());
    }
    return generate(g_, Shape::vector(all.size()), [&](size_t, size_t k) { return all[k]; });
  }

  Expression len() {
    return number(static_cast<double>(a_[0].shape.rank == 2 ? a_[0].shape.rows : vector(0).size()));
  }

  Expression sum() { return {fold(Op::add, zero, a_[0].ids())}; }
  Expression any() { return {fold(Op::disjunction, zero, conditions()), Type::condition}; }
  Expression all() { return {fold(Op::conjunction, one, conditions()), Type::condition}; }
  Expression norm() {
    return a_[0].size() == 1 ? f(Op::abs, {a_[0][0]}) : f(Op::sqrt, sum_of_squares(g_, a_[0]));
  }
  Expression dot() {
    return a_[0].is_scalar() || a_[1].is_scalar() ? plain<Op::multiply>() : matrix_product(g_, a_[0], a_[1]);
  }
  Expression solve() { return expressions::solve(g_, a_[0], a_[1]); }

  Expression cross() {
    const Expression &u = a_[0], &v = a_[1];
    if (u.shape != v.shape || (u.shape != Shape::vector(2) && u.shape != Shape::vector(3)))
      throw BadOperands("expected two vectors of length 3, or two of length 2, but the shapes are " +
                        u.shape.text() + " and " + v.shape.text());
    const auto minor_of = [&](size_t i, size_t k) {
      const Id left = g_.make(Op::multiply, u[i], v[k]);
      return g_.make(Op::subtract, left, g_.make(Op::multiply, u[k], v[i]));
    };
    if (u.size() == 2) return {minor_of(0, 1)};
    return make_array(u.shape, {minor_of(1, 2), minor_of(2, 0), minor_of(0, 1)});
  }

  Expression transpose() {
    const Expression& m = a_[0];
    if (m.shape.rank < 2) return m;
    return generate(
        g_, Shape::matrix(m.shape.columns, m.shape.rows), [&](size_t i, size_t k) { return m.at(k, i); },
        m.type);
  }

  Expression hold() {
    const auto [xs, ys] = table();
    return f(Op::entry, f(Op::segment, a_[0], xs), ys);
  }

  // Beyond the ends both rows are one row, and the slope is 0.
  Expression interp() {
    const auto [xs, ys] = table();
    const Expression row = f(Op::segment, a_[0], xs), next = f(Op::add, row, number(1));
    const Expression x0 = f(Op::entry, row, xs), y0 = f(Op::entry, row, ys);
    const Expression run = f(Op::subtract, f(Op::entry, next, xs), x0),
                     rise = f(Op::subtract, f(Op::entry, next, ys), y0);
    const Expression slope = f(Op::chain, f(Op::divide, number(1), run), rise);
    return f(Op::add, y0, f(Op::multiply, slope, f(Op::subtract, a_[0], x0)));
  }

 private:
  Expression f(Op op, const Expression& a, const Expression& b = {}, const Expression& c = {}) {
    return elementwise(g_, op, a, b, c);
  }
  Expression number(double value) { return {g_.constant(value)}; }

  Id fold(Op op, Id result, std::span<const Id> ids) {
    g_.spend(ids.size());
    for (const Id id : ids) result = g_.make(op, result, id);
    return result;
  }

  const Expression& with_rank(size_t i, size_t rank, const char* wanted) const {
    if (a_[i].shape.rank == rank) return a_[i];
    throw BadOperands("argument " + std::to_string(i + 1) + " must be " + wanted + ", but has the shape " +
                      a_[i].shape.text());
  }
  Id scalar(size_t i) const { return with_rank(i, 0, "one number").id; }
  const Expression& vector(size_t i) const { return with_rank(i, 1, "a vector"); }

  std::span<const Id> conditions() const {
    if (a_[0].type != Type::condition)
      throw BadOperands("expected conditions, such as x > 0, but these are numbers");
    return a_[0].ids();
  }

  std::pair<Expression, Expression> table() {
    const Expression &xs = vector(1), &ys = vector(2);
    if (xs.shape != ys.shape)
      throw BadOperands("the table's columns have the shapes " + xs.shape.text() + " and " + ys.shape.text());
    if (xs.size() == 0) throw BadOperands("the table is empty");
    const Id abscissae = g_.column(xs.elements);
    if (const size_t row = g_.column(abscissae).first_out_of_order(); row < xs.size())
      throw BadOperands("the table is not sorted: its first column must increase, but has " +
                        number_text(g_[xs[row]].value) + " at the index " + std::to_string(row) +
                        " and then " + number_text(g_[xs[row + 1]].value));
    return {{abscissae}, {g_.column(ys.elements)}};
  }

  Graph& g_;
  Arguments a_;
};

struct BuiltIn {
  std::string_view name;
  size_t least, most;  // arguments
  Expression (Call::*evaluate)();
};

template <Op op>
constexpr BuiltIn operation(std::string_view name) {
  return {name, arity(op), arity(op), &Call::plain<op>};
}

// clang-format off
constexpr std::array built_ins{
    operation<Op::sin>("sin"), operation<Op::cos>("cos"), operation<Op::tan>("tan"),
    operation<Op::asin>("asin"), operation<Op::acos>("acos"), operation<Op::atan>("atan"),
    operation<Op::atan2>("atan2"),
    operation<Op::sinh>("sinh"), operation<Op::cosh>("cosh"), operation<Op::tanh>("tanh"),
    operation<Op::exp>("exp"), operation<Op::log>("log"), operation<Op::sqrt>("sqrt"),
    operation<Op::abs>("abs"), operation<Op::sign>("sign"), operation<Op::floor>("floor"),
    operation<Op::select>("if"),
    BuiltIn{"min", 1, any_number, &Call::extreme<Op::min>},
    BuiltIn{"max", 1, any_number, &Call::extreme<Op::max>},
    operation<Op::asinh>("asinh"), operation<Op::acosh>("acosh"), operation<Op::atanh>("atanh"),
    operation<Op::log10>("log10"), operation<Op::log1p>("log1p"), operation<Op::expm1>("expm1"),
    operation<Op::erf>("erf"),
    BuiltIn{"mod", 2, 2, &Call::mod},
    BuiltIn{"ceil", 1, 1, &Call::ceil},
    BuiltIn{"round", 1, 1, &Call::round},
    BuiltIn{"clamp", 3, 3, &Call::clamp},
    BuiltIn{"hypot", 2, 2, &Call::hypot},
    BuiltIn{"factorial", 1, 1, &Call::factorial},
    BuiltIn{"zeros", 1, 2, &Call::filled<zero>},
    BuiltIn{"ones", 1, 2, &Call::filled<one>},
    BuiltIn{"eye", 1, 1, &Call::eye},
    BuiltIn{"arange", 1, 1, &Call::arange},
    BuiltIn{"linspace", 3, 3, &Call::linspace},
    BuiltIn{"diag", 1, 1, &Call::diag},
    BuiltIn{"concatenate", 2, any_number, &Call::concatenate},
    BuiltIn{"len", 1, 1, &Call::len},
    BuiltIn{"sum", 1, 1, &Call::sum},
    BuiltIn{"any", 1, 1, &Call::any},
    BuiltIn{"all", 1, 1, &Call::all},
    BuiltIn{"norm", 1, 1, &Call::norm},
    BuiltIn{"dot", 2, 2, &Call::dot},
    BuiltIn{"cross", 2, 2, &Call::cross},
    BuiltIn{"transpose", 1, 1, &Call::transpose},
    BuiltIn{"solve", 2, 2, &Call::solve},
    BuiltIn{"hold", 3, 3, &Call::hold},
    BuiltIn{"interp", 3, 3, &Call::interp}};
// clang-format on

}  // namespace

std::optional<Expression> call_built_in(Graph& graph, std::string_view name, Arguments arguments) {
  const auto function = std::ranges::find(built_ins, name, &BuiltIn::name);
  if (function == built_ins.end()) return {};
  check_count(name, arguments, function->least, function->most);
  if (std::ranges::any_of(arguments, &Expression::is_unknown)) return Expression{zero, Type::unknown};
  try {
    return (Call(graph, arguments).*function->evaluate)();
  } catch (const BadOperands& error) {
    throw BadOperands("in " + quoted(name) + ": " + error.what());
  }
}

std::vector<std::string_view> built_in_names() {
  std::vector<std::string_view> names(built_ins.size());
  std::ranges::transform(built_ins, names.begin(), &BuiltIn::name);
  return names;
}

void check_count(std::string_view name, Arguments arguments, size_t least, size_t most) {
  if (arguments.size() >= least && arguments.size() <= most) return;
  std::string count = std::to_string(least);
  if (most != least) count += most == any_number ? " or more" : " to " + std::to_string(most);
  throw BadOperands(quoted(name) + " takes " + count + (count == "1" ? " argument" : " arguments") +
                    ", not " + std::to_string(arguments.size()));
}

Shape shape_from(const Graph& graph, Arguments lengths) {
  Shape shape{lengths.size()};
  for (const Expression& length : lengths) {
    const ptrdiff_t value = whole_number(graph, length, "a length");
    if (value < 0) throw BadOperands("a length cannot be negative");
    shape.rows = shape.columns;
    shape.columns = value;
  }
  return shape;
}

Expression sum_of_squares(Graph& graph, const Expression& array) {
  const Expression squares = elementwise(graph, Op::square, array);
  return Call(graph, {&squares, 1}).sum();
}

Expression direction_of(Graph& graph, const Expression& v) {
  const Id length = graph.make(Op::sqrt, sum_of_squares(graph, v).id);
  return elementwise(graph, Op::chain, {graph.make(Op::divide, one, length)}, v);
}

}  // namespace saltus::expressions
