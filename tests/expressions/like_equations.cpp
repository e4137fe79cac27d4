// Many equations of one shape, which run in loops and in packs.
#include <doctest/doctest.h>

#include <numeric>
#include <random>

#include "expressions/series.hpp"

namespace {

using namespace saltus::expressions;

// A smooth function of variables near 1. Equal seeds of `shapes` give equal shapes, whatever `leaves` picks.
struct Generator {
  Id expression(int depth) {
    if (depth == 0) {
      const auto kind = shapes() % 8;
      if (kind == 0) return graph.input(Op::time);
      if (kind == 1) return graph.constant(0.5 + static_cast<double>(leaves() % 3));
      return graph.variable(leaves() % variables);
    }
    const auto kind = shapes() % 11;
    const Id a = expression(depth - 1), b = expression(depth - 1);
    const auto positive = [&](Id id) { return graph.make(Op::add, one, graph.make(Op::square, id)); };
    switch (kind) {
      case 0: return graph.make(Op::add, a, b);
      case 1: return graph.make(Op::subtract, a, b);
      case 2: return graph.make(Op::multiply, a, b);
      case 3: return graph.make(Op::divide, a, positive(b));
      case 4: return graph.make(Op::sqrt, positive(a));
      case 5: return graph.make(Op::sin, a);
      case 6: return graph.make(Op::atan2, a, positive(b));
      case 7: return graph.make(Op::negate, a);
      case 8:
        return graph.make(Op::multiply, graph.constant(0.25 * static_cast<double>(leaves() % 7) - 0.7), a);
      case 9: return graph.make(Op::select, graph.input(Op::held_sign, leaves() % 2), a, b);
      default: return graph.make(Op::tanh, a);
    }
  }

  Graph& graph;
  uint32_t variables;
  std::mt19937 shapes, leaves;
};

double slope_at_one(const double* c, size_t order) {
  double sum = 0;
  for (size_t k = 1; k <= order; ++k) sum += static_cast<double>(k) * c[k];
  return sum;
}

double value_at_one(const double* c, size_t order) { return std::accumulate(c, c + order + 1, 0.0); }

}  // namespace

TEST_CASE("the series of like equations solve them, and keep their bits when they are compiled") {
  constexpr size_t order = 15, width = order + 1, guard_count = 5;
  constexpr double unit = 0.004;
  size_t compiled = 0;
  for (uint32_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    Graph graph;
    const uint32_t n = 3 + seed % 13;
    Generator generator{graph, n, {}, std::mt19937(seed)};
    const auto make = [&](uint32_t shape) {
      generator.shapes.seed(2 * seed + shape);
      return generator.expression(2);
    };
    // In every other model, some rates belong to one mode of one of two automata.
    std::vector<Assignment> flows, guards;
    for (uint32_t i = 0; i < n; ++i) {
      const auto owner = static_cast<int32_t>(generator.leaves() % 6);
      flows.push_back({i, make(i % 5 / 4), seed % 2 == 0 || owner > 3 ? Mode{} : Mode{owner / 2, owner % 2}});
    }
    for (uint32_t i = 0; i < guard_count; ++i)
      guards.push_back({i, i == 0 ? graph.variable(n - 1) : make(1)});
    const std::array<uint32_t, 2> mode_counts{2, 2};
    Series series(graph, n, flows, guard_count, guards, mode_counts);
    Tape flow(graph, flows, mode_counts), guard(graph, guards, mode_counts);

    for (const std::array<int32_t, 2> modes : {std::array{0, 1}, std::array{1, 1}}) {
      const std::array<int8_t, 2> signs{0, 1};
      std::vector<double> x(n), first((n + guard_count) * width), last(first.size(), 7);
      for (uint32_t i = 0; i < n; ++i) x[i] = 1 + 0.3 * std::sin(i + seed);
      Inputs at{.x = x.data(), .t = 0.5, .signs = signs.data(), .modes = modes.data()};
      series.expand(at, unit, order, first.data(), &first[n * width]);
      for (size_t call = 0; call <= Series::calls_before_compiling; ++call)
        series.expand(at, unit, order, last.data(), &last[n * width]);
      CHECK(first == last);

      std::vector<double> rates(n), values(guard_count);
      for (uint32_t i = 0; i < n; ++i) x[i] = value_at_one(&first[i * width], order);
      at.t += unit;
      flow.run(at, rates.data());
      guard.run(at, values.data());
      for (uint32_t i = 0; i < n; ++i)
        CHECK(std::abs(slope_at_one(&first[i * width], order) / unit - rates[i]) < 1e-12);
      for (uint32_t i = 0; i < guard_count; ++i)
        CHECK(std::abs(value_at_one(&first[(n + i) * width], order) - values[i]) < 1e-12);
    }
    compiled += series.compiled_count();
  }
#ifdef SALTUS_XBYAK
  CHECK((compiled > 200) == has_fused_multiply_add());
#endif
}

TEST_CASE("a tape of like equations gives each its own value") {
  constexpr uint32_t n = 300;
  Graph graph;
  std::vector<Assignment> assignments;
  for (uint32_t i = 0; i < n; ++i) graph.variable(i);
  // Backwards, with a constant that repeats, and with some of another shape.
  for (uint32_t i = n; i-- > 0;) {
    const Id gap = graph.make(Op::subtract, graph.constant(i % 100 + 2), graph.variable(i));
    assignments.push_back(
        {i, graph.make(Op::multiply, gap, i % 97 == 0 ? gap : graph.variable((i + 1) % n))});
  }
  Tape tape(graph, assignments);
  std::vector<double> x(n), out(n);
  for (size_t run = 0; run < 2 * Tape::runs_before_compiling; ++run) {
    for (uint32_t i = 0; i < n; ++i) x[i] = static_cast<double>(i * i + run);
    tape.run({.x = x.data()}, out.data());
    for (uint32_t i = 0; i < n; ++i) {
      const double gap = i % 100 + 2 - x[i];
      REQUIRE(out[i] == gap * (i % 97 == 0 ? gap : x[(i + 1) % n]));
    }
  }
}
