#include "equations/implicit.hpp"

#include <algorithm>
#include <numeric>

#include "equations/document.hpp"
#include "expressions/derivative.hpp"
#include "expressions/rewrite.hpp"
#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

constexpr int most_iterations = 300;
// Newton's method doubles the digits, so a step this small leaves only rounding.
constexpr double converged_step = 1e-10;
// A step this small that does not lower the residual has met the rounding of the equation.
constexpr double noisy_step = 1e-8;

// From an external to its unknown.
std::unordered_map<uint32_t, size_t> unknowns_by_external(const Model& model) {
  std::unordered_map<uint32_t, size_t> numbers;
  for (const Unknown& unknown : model.unknowns)
    numbers.emplace(model.graph[unknown.value].in[0], numbers.size());
  return numbers;
}

std::vector<std::vector<size_t>> find_blocks(const Model& model, std::span<const Id> equations) {
  const auto numbers = unknowns_by_external(model);
  std::vector<size_t> leaders(equations.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader = [&](size_t i) {
    while (leaders[i] != i) i = leaders[i] = leaders[leaders[i]];
    return i;
  };
  Walk walk(model.graph);
  for (size_t i = 0; i < equations.size(); ++i) {
    walk.forget();
    walk.from(equations[i], [&](Id id) {
      const Node node = model.graph[id];
      if (node.op != Op::external) return;
      if (!numbers.contains(node.in[0]))
        throw ModelError(model.unknowns[i].place, "an implicit equation cannot use f, gradient or hessian");
      const size_t other = leader(numbers.at(node.in[0]));
      leaders[other] = leader(i);
    });
  }
  std::vector<std::vector<size_t>> blocks(equations.size());
  for (size_t i = 0; i < equations.size(); ++i) blocks[leader(i)].push_back(i);
  std::erase_if(blocks, [](const std::vector<size_t>& block) { return block.empty(); });
  return blocks;
}

}  // namespace

// One pass of differentiation gives a column of every block.
Linearisation::Linearisation(Model& model, std::span<const Id> equations)
    : model_(model), g_(model.graph), blocks_(find_blocks(model, equations)) {
  std::vector<size_t> column_of(model.external_count, ~size_t{0});
  size_t widest = 0;
  for (const std::vector<size_t>& block : blocks_) {
    widest = std::max(widest, block.size());
    for (size_t k = 0; k < block.size(); ++k) column_of[g_[model.unknowns[block[k]].value].in[0]] = k;
  }
  g_.spend(widest * equations.size());
  std::vector<std::vector<Id>> columns(widest);
  for (size_t k = 0; k < widest; ++k)
    columns[k] = derivatives(g_, equations, [&](const Node& input) {
      return input.op == Op::external && column_of[input.in[0]] == k ? one : zero;
    });
  for (const std::vector<size_t>& block : blocks_)
    matrices_.push_back(generate(g_, Shape::matrix(block.size(), block.size()),
                                 [&](size_t i, size_t k) { return columns[k][block[i]]; }));
}

std::vector<Id> Linearisation::solve(std::span<const Id> right) const {
  std::vector<Id> result(right.size());
  for (size_t b = 0; b < blocks_.size(); ++b) {
    const std::vector<size_t>& block = blocks_[b];
    try {
      const Expression own =
          generate(g_, Shape::vector(block.size()), [&](size_t, size_t i) { return right[block[i]]; });
      const Expression solution = expressions::solve(g_, matrices_[b], own);
      for (size_t i = 0; i < block.size(); ++i) result[block[i]] = solution[i];
    } catch (const BadOperands&) {
      if (g_.is_exhausted()) throw;
      const Unknown& first = model_.unknowns[block[0]];
      throw ModelError(first.place, block.size() == 1
                                        ? "the equation of " + quoted(first.name) +
                                              " does not depend smoothly on it, so its Jacobian is singular"
                                        : "the equations of " + quoted(first.name) +
                                              " and those that are solved with it have a singular Jacobian");
    }
  }
  return result;
}

Newton::Newton(Model& model, std::span<const Id> equations)
    : results_(2 * equations.size()), best_(equations.size()), step_(equations.size()) {
  if (equations.empty()) return;
  const Linearisation jacobian(model, equations);
  for (const std::vector<size_t>& block : jacobian.blocks()) blocks_.push_back({block});
  for (const Unknown& unknown : model.unknowns) {
    slots_.push_back(model.graph[unknown.value].in[0]);
    estimates_.push_back(unknown.estimate);
  }
  std::vector<Id> roots = jacobian.solve(equations);
  roots.insert(roots.begin(), equations.begin(), equations.end());
  tape_ = Tape(model.graph, roots);
}

void Newton::solve(const Inputs& inputs, double* externals) {
  for (size_t i = 0; i < slots_.size(); ++i) externals[slots_[i]] = inputs.x[estimates_[i]];
  for (Block& block : blocks_) block.is_done = false;
  for (int iteration = 0; !std::ranges::all_of(blocks_, &Block::is_done); ++iteration) {
    tape_.run(inputs, results_.data());
    for (Block& block : blocks_) {
      if (!block.is_done) advance(block, iteration == 0, inputs.t, externals);
      if (block.is_done || iteration < most_iterations) continue;
      const size_t worst =
          std::ranges::max(block.unknowns, {}, [&](size_t i) { return std::abs(results_[i]); });
      fail(block, {worst, inputs.t, Failure::diverged}, externals);
    }
  }
}

// A step that does not lower the residual is halved.
void Newton::advance(Block& block, bool is_first, double t, double* externals) {
  double residual = 0;
  for (const size_t i : block.unknowns) {
    if (is_first && !std::isfinite(results_[i])) return fail(block, {i, t, Failure::undefined}, externals);
    residual += std::abs(results_[i]);
  }
  if (residual == 0) {
    block.is_done = true;
    return;
  }
  if (is_first || residual < block.residual) {
    for (const size_t i : block.unknowns) {
      best_[i] = externals[slots_[i]];
      step_[i] = results_[slots_.size() + i];
      if (!std::isfinite(step_[i])) return fail(block, {i, t, Failure::singular}, externals);
    }
    block.residual = residual;
    block.damping = 1;
    block.is_done = is_step_within(block, converged_step, 0);
  } else {
    block.damping /= 2;
    block.is_done = std::isfinite(residual) && is_step_within(block, noisy_step, noisy_step);
  }
  for (const size_t i : block.unknowns) externals[slots_[i]] = best_[i] - block.damping * step_[i];
}

bool Newton::is_step_within(const Block& block, double relative, double absolute) const {
  return std::ranges::all_of(block.unknowns, [&](size_t i) {
    return std::abs(step_[i]) <= relative * std::abs(best_[i]) + absolute;
  });
}

void Newton::fail(Block& block, Failure why, double* externals) {
  for (const size_t i : block.unknowns) externals[slots_[i]] = undefined;
  block.is_done = true;
  failure = why;
}

// Towards a fold the estimate's rate grows without bound, and the steps collapse before any iteration fails.
std::optional<Newton::Failure> Newton::failure_near(const saltus_point& p,
                                                    std::span<const double> rates) const {
  constexpr double outpaces = 1e3;
  if (estimates_.empty()) return {};
  if (failure && failure->t >= p.t) return Failure{failure->unknown, p.t, failure->cause};
  std::vector<double> paces(rates.size());
  for (size_t i = 0; i < rates.size(); ++i) paces[i] = std::abs(rates[i]) / (1 + std::abs(p.x[i]));
  const auto fastest = std::ranges::max_element(estimates_, {}, [&](uint32_t i) { return paces[i]; });
  const double pace = paces[*fastest];
  for (const uint32_t i : estimates_) paces[i] = 0;
  if (pace <= outpaces * std::ranges::max(paces)) return {};
  return Failure{static_cast<size_t>(fastest - estimates_.begin()), p.t, Failure::singular};
}

std::string describe(const Model& model, const Newton::Failure& failure) {
  const Unknown& unknown = model.unknowns[failure.unknown];
  constexpr std::array causes{"it is undefined at the value from which Newton's method starts",
                              "its Jacobian is singular", "Newton's method does not converge"};
  return "the equation of " + quoted(unknown.name) + ", " + excerpt(unknown.place->text) +
         " = 0, cannot be solved at t = " + number_text(failure.t) + ": " + causes[failure.cause];
}

void add_estimate_updates(Model& model) {
  Graph& g = model.graph;
  // Between switches the estimate is as good as the integration. This is far beyond that, and yet near.
  constexpr double relative_gap = 1e-2, absolute_gap = 1e-6;
  const bool has_switches =
      std::ranges::any_of(model.unknowns, [&](const Unknown& own) { return g[own.equation].branches; });
  for (const Unknown& unknown : model.unknowns) {
    const Id y = unknown.value;
    model.updates.push_back({unknown.estimate, y, {}, g.make(Op::equal, y, y)});
    if (!has_switches) continue;
    const Id gap = g.make(Op::square, g.make(Op::subtract, y, g.variable(unknown.estimate)));
    const Id allowed = g.make(Op::add, g.make(Op::square, g.make(Op::multiply, y, g.constant(relative_gap))),
                              g.constant(absolute_gap * absolute_gap));
    const Id is_far = g.make(Op::less, allowed, gap);
    model.branch_names.emplace(is_far, "the value of " + quoted(unknown.name));
    model.add_silent_jump(Role::upkeep, "a step in " + quoted(unknown.name), {}, is_far).resets = {
        {unknown.estimate, y}};
  }
}

void add_estimate_flows(Model& model) {
  if (model.unknowns.empty()) return;
  const std::vector<Id> equations = model.equations();
  const std::vector<Id> rates = Linearisation(model, equations).solve(model.rates_of(equations));
  for (size_t i = 0; i < rates.size(); ++i)
    model.flows.push_back({model.unknowns[i].estimate, model.graph.make(Op::negate, rates[i])});
}

void make_differentiable(Model& model, std::span<Assignment> assignments, int steps) {
  if (model.unknowns.empty()) return;
  Graph& g = model.graph;
  const auto numbers = unknowns_by_external(model);
  const auto replacing_by = [&](const std::vector<Id>& values) {
    return Rewrite(g, [&](Id id, Id copy) {
      const Node node = g[id];
      return node.op == Op::external && numbers.contains(node.in[0]) ? values[numbers.at(node.in[0])] : copy;
    });
  };
  const std::vector<Id> equations = model.equations();
  std::vector<Id> one_step = Linearisation(model, equations).solve(equations);
  for (size_t i = 0; i < one_step.size(); ++i)
    one_step[i] = g.make(Op::subtract, model.unknowns[i].value, one_step[i]);

  std::vector<Id> iterate = one_step;
  for (int k = 1; k < steps; ++k) {
    const std::vector<Id> previous = iterate;
    Rewrite rewrite = replacing_by(previous);
    std::ranges::transform(one_step, iterate.begin(), std::ref(rewrite));
  }
  Rewrite rewrite = replacing_by(iterate);
  for (Assignment& own : assignments) own.value = rewrite(own.value);
}

}  // namespace saltus::equations
