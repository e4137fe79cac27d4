#include <doctest/doctest.h>

#include <complex>
#include <functional>
#include <random>

#include "expressions/derivative.hpp"
#include "expressions/enclosure.hpp"
#include "expressions/parser.hpp"
#include "expressions/series.hpp"
#include "expressions/sparsity.hpp"

namespace {

using namespace saltus::expressions;
using Complex = std::complex<double>;

// x and y are variables, and s is a held sign.
struct Fixture : Scope {
  Expression lookup(std::string_view name, size_t offset) override {
    if (name == "t") return {graph.input(Op::time)};
    if (name == "s") return {graph.input(Op::held_sign)};
    if (name != "x" && name != "y") throw SyntaxError(offset, "unknown");
    return {graph.variable(name == "x" ? 0 : 1)};
  }
  Id read(std::string_view text) { return parse(graph, text, *this).id; }
  double value(Id id, const Inputs& inputs) {
    double result = 0;
    Tape(graph, std::array{id}).run(inputs, &result);
    return result;
  }
  Graph graph;
};

struct Smooth {
  const char* text;
  Complex (*f)(Complex x, Complex y);
};

// Analytic within 0.25 of x = 0.5, y = 1.5.
#define SMOOTH(text, body)                                                            \
  Smooth {                                                                            \
    text, []([[maybe_unused]] Complex x, [[maybe_unused]] Complex y) { return body; } \
  }
const std::array smooth{
    SMOOTH("3 - 2*(x - y/4) + -y", 3.0 - 2.0 * (x - y / 4.0) - y),
    SMOOTH("x*y - x^2 + (x + y)^5", x* y - x * x + pow(x + y, 5)),
    SMOOTH("(x - y)*(x - y + 1) - (x - y)", (x - y) * (x - y)),
    SMOOTH("x/y + 1/x + y^-3", x / y + 1.0 / x + pow(y, -3)),
    SMOOTH("sqrt(x + y) * exp(-x*y)", sqrt(x + y) * exp(-x * y)),
    SMOOTH("log(2*y) + sin(3*x)*cos(x - y)", log(2.0 * y) + sin(3.0 * x) * cos(x - y)),
    SMOOTH("tan(x) + tanh(y - x)", tan(x) + tanh(y - x)),
    SMOOTH("asin(x) - 2*acos(x/2) + atan(y)", asin(x) - 2.0 * acos(x / 2.0) + atan(y)),
    SMOOTH("sinh(x)/cosh(y)", sinh(x) / cosh(y)),
    SMOOTH("log10(y) + log1p(x)*expm1(y)", log10(y) + log(1.0 + x) * (exp(y) - 1.0)),
    SMOOTH("asinh(x) + acosh(y)*atanh(x)", asinh(x) + acosh(y) * atanh(x)),
    SMOOTH("solve([[x, y], [2, x]], [1, y]) @ [1, 3]", (x - y * y + 3.0 * (x * y - 2.0)) / (x * x - 2.0 * y)),
    SMOOTH("y^1.7 + 2^x + y^x", pow(y, 1.7) + pow(2.0, x) + pow(y, x)),
    SMOOTH("atan2(x, y) + atan2(1, y)", atan(x / y) + atan(1.0 / y)),
    SMOOTH("if(s > 0, x*y, log(-y)) + if(s < 0, x, 2) + s*x/(2*s + 1)", x* y + 2.0 + x / 3.0)};

// The coefficient of s^k, by Cauchy's integral over the unit circle.
double coefficient(const std::function<Complex(Complex)>& f, size_t k) {
  constexpr int points = 128;
  Complex total = 0;
  for (int i = 0; i < points; ++i) {
    const double angle = 2 * std::numbers::pi * i / points;
    total += f(std::polar(1.0, angle)) * std::polar(1.0, -angle * static_cast<double>(k));
  }
  return total.real() / points;
}

constexpr std::array<double, 2> centre{0.5, 1.5};
constexpr int8_t positive = 1;
const Inputs at_centre{.x = centre.data(), .signs = &positive};

}  // namespace

TEST_CASE_FIXTURE(Fixture, "precedence and spelling") {
  const std::initializer_list<std::pair<const char*, double>> cases{
      {"-y^2", -2.25},
      {"2^3^2", 512},
      {"2**-1", 0.5},
      {"1 - x - y", -1},
      {"6/y/2", 2},
      {"1e-1*x + .5", 0.55},
      {"\u2212x \u00d7 4", -2},
      {"0 < x < y <= 1.5", 1},
      {"0 < y < x", 0},
      {"not x > y and x != y", 1},
      {"true or x > 0 and false", 1},
      {"min(y, 3, x)", 0.5},
      {"max(x, y)", 1.5},
      {"floor(-x) + sign(-y) + abs(-y)", -0.5},
      {"if(x > 1, log(-1*x), 7)", 7},
      {"x < 0 and sqrt(-x) > 1", 0},
      {"atan2(-(x - 0.5), -1)", std::numbers::pi}};
  for (const auto& own : cases) {
    INFO(std::string(own.first));
    CHECK(value(read(own.first), at_centre) == doctest::Approx(own.second).epsilon(1e-15));
  }
  CHECK(std::isnan(value(read("if(sqrt(-x) > 1, 1, 2)"), at_centre)));
  CHECK(std::isnan(value(read("min(1, sqrt(-x))"), at_centre)));
}

TEST_CASE_FIXTURE(Fixture, "a mistake has the offset of its cause") {
  const std::initializer_list<std::pair<std::string, size_t>> cases{
      {"", 0},
      {"x +", 3},
      {"2 x", 2},
      {"(x", 2},
      {"x)", 1},
      {"x = 1", 2},
      {"1 + foo(x)", 4},
      {"sin(x, y)", 0},
      {"if(x, 1, 2)", 3},
      {"x > 0 and y", 10},
      {"1e999", 0},
      {"x + z", 4},
      {std::string(100'000, '('), deepest_nesting + 1},
      {std::string(100'000, '-'), deepest_nesting + 1}};
  for (const auto& own : cases) {
    size_t offset = std::string::npos;
    try {
      read(own.first);
    } catch (const SyntaxError& error) {
      offset = error.offset;
    }
    INFO(own.first.substr(0, 20));
    CHECK(offset == own.second);
  }
}

TEST_CASE_FIXTURE(Fixture, "equal expressions are one node") {
  CHECK(read("x*y + sin(x)") == read("sin(x) + y*x"));
  CHECK(read("1*x + 0 + (2 - 2)*y") == read("x"));
  CHECK(read("x < y") == read("y > x"));
}

TEST_CASE_FIXTURE(Fixture, "a pattern joins the modes, and leaves out what has no slope") {
  const std::vector<Assignment> flows{
      {2, read("y"), {0, 0}}, {0, read("y*t + hold(x, [0, 1], [2, 3])")}, {2, read("sin(x)*y"), {0, 1}}};
  const Pattern pattern = jacobian_pattern(graph, flows, 3);
  CHECK(pattern.row_starts == std::vector{0, 1, 1, 3});
  CHECK(pattern.columns == std::vector{1, 0, 1});
}

TEST_CASE_FIXTURE(Fixture, "a very long sum needs no deep recursion") {
  std::string text = "x";
  for (int i = 0; i < 200'000; ++i) text += "+x";
  CHECK(value(partial_derivatives(graph, std::array{read(text)}, 0)[0], at_centre) == 200'001);
}

TEST_CASE_FIXTURE(Fixture, "derivatives agree with the complex step") {
  constexpr std::array<double, 2> direction{0.3, -0.7};
  Inputs inputs = at_centre;
  inputs.dx = direction.data();
  for (const Smooth& own : smooth) {
    INFO(std::string(own.text));
    const std::array roots{read(own.text)};
    const auto step = [&](double dx, double dy) {
      return own.f({0.5, 1e-30 * dx}, {1.5, 1e-30 * dy}).imag() / 1e-30;
    };
    CHECK(value(directional_derivatives(graph, roots)[0], inputs) ==
          doctest::Approx(step(0.3, -0.7)).epsilon(1e-13));
    CHECK(value(partial_derivatives(graph, roots, 1)[0], inputs) ==
          doctest::Approx(step(0, 1)).epsilon(1e-13));
  }
}

TEST_CASE_FIXTURE(Fixture, "an infinite slope does not spoil the other directions") {
  constexpr std::array<double, 2> direction{0, 1};
  const Id tangent = directional_derivatives(graph, std::array{read("sqrt(x - 0.5) + 3*y")})[0];
  CHECK(value(tangent, {.x = centre.data(), .dx = direction.data()}) == 3);
}

TEST_CASE_FIXTURE(Fixture, "series agree with Cauchy's integral, and machine code changes no bit") {
  constexpr size_t order = 12, width = order + 1;
  constexpr double unit = 0.1;
  for (const Smooth& own : smooth) {
    INFO(std::string(own.text));
    // x = exp(t)/2 and y = 1.5 + t + t^2; the third variable integrates the expression.
    const std::array<Assignment, 3> flows{{{0, read("x")}, {1, read("1 + 2*t")}, {2, read(own.text)}}};
    const std::array<Assignment, 1> guards{{{0, read(own.text)}}};
    Series series(graph, 3, flows, 1, guards, {});
    constexpr std::array<double, 3> start{0.5, 1.5, 0};
    std::array<double, 4 * width> first{}, last{};
    const auto expand = [&](auto& out) {
      series.expand({.x = start.data(), .signs = &positive}, unit, order, out.data(), &out[3 * width]);
    };
    expand(first);
    for (size_t k = 0; k <= order; ++k) {
      const double expected = coefficient(
          [&](Complex s) { return own.f(exp(unit * s) / 2.0, 1.5 + unit * s * (1.0 + unit * s)); }, k);
      CHECK(std::abs(first[3 * width + k] - expected) < 1e-13);
      if (k < order)
        CHECK(std::abs(first[2 * width + k + 1] - expected * unit / static_cast<double>(k + 1)) < 1e-13);
    }
    for (size_t i = 0; i <= Series::calls_before_compiling; ++i) expand(last);
    CHECK(first == last);
#ifdef SALTUS_XBYAK
    CHECK(series.compiled_count() == (has_fused_multiply_add() ? 1 : 0));
#endif
  }
}

TEST_CASE_FIXTURE(Fixture, "a hot tape is compiled, which changes no bit") {
  std::vector<Id> roots{read("if(x < y, floor(7*x), sign(y))"), read("max(x, -y) + abs(x - t)")};
  for (const Smooth& own : smooth) roots.push_back(read(own.text));
  for (const Id tangent : directional_derivatives(graph, std::vector(roots))) roots.push_back(tangent);
  Tape tape(graph, roots);
  const Inputs inputs{.x = centre.data(), .t = 0.25, .signs = &positive, .dx = centre.data(), .dt = 2};
  std::vector<double> interpreted(roots.size()), compiled(roots.size());
  tape.run(inputs, interpreted.data());
  for (size_t k = 0; k < Tape::work_before_compiling; ++k) tape.run(inputs, compiled.data());
  CHECK(interpreted == compiled);
#ifdef SALTUS_XBYAK
  CHECK(tape.is_compiled(0) == has_fused_multiply_add());
#endif
}

TEST_CASE_FIXTURE(Fixture, "series that run side by side in vectors have the bits of each alone") {
  constexpr size_t order = 9, width = order + 1, copies = 6;
  for (const Op op : {Op::square, Op::sqrt, Op::sin, Op::exp, Op::multiply, Op::divide, Op::atan2}) {
    std::vector<Assignment> flows;
    for (uint32_t i = 0; i < copies; ++i) {
      const Id x = graph.variable(i);
      flows.push_back({i, graph.make(op, x, arity(op) == 2 ? graph.make(Op::cos, x) : zero)});
    }
    std::array<double, copies * width> together{}, alone{};
    const std::array<double, copies> start{0.5, 0.6, 0.7, 0.8, 0.9, 1.1};
    Series(graph, copies, flows, 0, {}, {}).expand({.x = start.data()}, 0.1, order, together.data(), nullptr);
    for (size_t i = 0; i < copies; ++i) {
      Series(graph, copies, {&flows[i], 1}, 0, {}, {})
          .expand({.x = start.data()}, 0.1, order, alone.data(), nullptr);
      CHECK(std::equal(&alone[i * width], &alone[i * width] + width, &together[i * width]));
    }
  }
}

TEST_CASE_FIXTURE(Fixture, "series follow the modes and the order") {
  const std::array<Assignment, 3> flows{
      {{0, read("x"), {0, 0}}, {1, read("x^2"), {1, 0}}, {1, read("-x^2"), {1, 1}}}};
  const std::array<Assignment, 1> guards{{{0, read("x^2 - 1"), {0, 0}}}};
  Series series(graph, 2, flows, 1, guards, std::array<uint32_t, 2>{2, 2});
  for (size_t call = 0; call < 16 * Series::calls_before_compiling; ++call) {
    const std::array<int32_t, 2> modes{static_cast<int32_t>(call % 2), static_cast<int32_t>(call / 2 % 2)};
    const size_t order = call % 3 == 0 ? 2 : 3, width = order + 1;
    std::array<double, 8> x{};
    std::array<double, 4> z{};
    series.expand({.x = centre.data(), .modes = modes.data()}, 1, order, x.data(), z.data());
    const double moving = modes[0] == 0 ? 1 : 0, rate = modes[1] == 0 ? 0.25 : -0.25;
    REQUIRE((x[2] == moving / 4 && x[width + 1] == rate && x[width + 2] == moving * rate));
    REQUIRE((z[0] == (modes[0] == 0 ? -0.75 : 1) && z[2] == moving / 2));
  }
}

TEST_CASE_FIXTURE(Fixture, "an enclosure holds every value in its box, and shrinks with it") {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> share(0, 1);
  for (const Smooth& own : smooth) {
    INFO(std::string(own.text));
    Tape tape(graph, std::array{read(own.text)});
    Enclosure enclosure(tape);
    double lower = 0, upper = 0;
    size_t escapes = 0;
    for (int box = 0; box < 500; ++box) {
      const double size = box % 2 == 0 ? 6 : 0.5;
      const std::array a{6 * share(random) - 3, 6 * share(random) - 3};
      const std::array b{a[0] + size * (share(random) - 0.5), a[1] + size * (share(random) - 0.5)};
      enclosure.run({.x = a.data(), .signs = &positive}, 0, b.data(), &lower, &upper);
      for (int sample = 0; sample < 20; ++sample) {
        const std::array inside{std::lerp(a[0], b[0], share(random)), std::lerp(a[1], b[1], share(random))};
        double result = 0;
        tape.run({.x = inside.data(), .signs = &positive}, &result);
        escapes += result < lower || result > upper;
      }
    }
    CHECK(escapes == 0);
    enclosure.run(at_centre, 0, std::array{0.5 + 1e-6, 1.5 + 1e-6}.data(), &lower, &upper);
    CHECK(upper - lower < 1e-3);
  }
}
