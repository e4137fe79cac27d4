#include "import/spaceex/feasible_point.hpp"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "expressions/derivative.hpp"
#include "expressions/tape.hpp"
#include "import/spaceex/terms.hpp"
#include "model/text.hpp"

namespace saltus::import {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr size_t most_unknowns = 100, most_constraints = 400;
constexpr int attempts = 6, iterations = 100, sweeps = 30;
constexpr double accuracy =
    1e-13;  // a distance from a constraint, for the size of the point, that is rounding
constexpr double overshoot = 1.1;   // carries a step past the boundary of an inequality, into the set
constexpr double damping = 1e-12;   // lets dependent constraints share a step
constexpr double unbounded = 1e12;  // a chord this long, for the size of the point, has no end

// Each constraint as g(x) <= 0, g(x) < 0 or g(x) == 0.
class Problem {
 public:
  Problem(Network& network, const std::vector<Formula>& constraints, const std::set<std::string>& unknowns) {
    Terms terms(network);
    Terms::Store store;
    for (const Variable& variable : network.variables)
      if (variable.value && variable.definition.empty())
        store[variable.name] = terms.graph.constant(*variable.value);
    uint32_t count = 0;
    for (const std::string& name : unknowns) store[name] = terms.graph.variable(count++);
    std::vector<expressions::Id> roots;
    is_tied_.resize(count);
    for (const Formula& constraint : constraints) {
      for (const Formula& link : links(constraint)) {
        const Chain chain = chain_of(link);
        if (chain.relations.empty()) continue;
        roots.push_back(terms.excess(chain, store));
        relations_.push_back(chain.relations[0]);
      }
    }
    values_ = expressions::Tape(terms.graph, roots);
    std::vector<expressions::Id> slopes;
    for (uint32_t k = 0; k < count; ++k) {
      const std::vector<expressions::Id> column = expressions::partial_derivatives(terms.graph, roots, k);
      slopes.insert(slopes.end(), column.begin(), column.end());
      for (size_t i = 0; i < roots.size(); ++i)
        if (relations_[i] == "==" && column[i] != expressions::zero) is_tied_[k] = true;
    }
    slopes_ = expressions::Tape(terms.graph, slopes);
  }

  // Gauss-Newton, with the shortest step that mends the equations and the broken inequalities.
  bool enter(VectorXd& x) {
    for (int n = 0; n < iterations && x.allFinite(); ++n) {
      VectorXd g = values(x);
      Eigen::MatrixXd slopes(g.size(), x.size());
      slopes_.run({x.data()}, slopes.data());
      const double rounding = accuracy * x.lpNorm<Eigen::Infinity>();
      bool is_inside = true;
      for (Index i = 0; i < g.size(); ++i) {
        const bool is_equation = relations_[i] == "==", is_strict = relations_[i].size() == 1;
        const double length = slopes.row(i).norm(), scale = length > 0 ? 1 / length : 1;
        const double distance = g[i] * scale;
        is_inside &= is_strict ? g[i] < 0 : (is_equation ? std::abs(distance) : distance) <= rounding;
        const bool counts = is_equation || !holds(i, g[i]);
        slopes.row(i) *= counts ? scale : 0;
        g[i] = !counts ? 0 : is_equation ? distance : overshoot * distance + rounding;
      }
      if (is_inside) return true;
      Eigen::MatrixXd gram = slopes.lazyProduct(slopes.transpose());
      gram.diagonal().array() += damping;
      const VectorXd weights = gram.ldlt().solve(g);
      x -= slopes.transpose().lazyProduct(weights);
    }
    return false;
  }

  // Moves each unknown in turn to the middle of its chord.
  void centre(VectorXd& x) {
    for (int n = 0; n < sweeps; ++n) {
      const VectorXd last = x;
      for (Index k = 0; k < x.size(); ++k) {
        if (is_tied_[k]) continue;
        const std::optional<double> low = end_of_chord(x, k, -1), high = end_of_chord(x, k, 1);
        if (!low || !high) continue;
        VectorXd middle = x;
        middle[k] = std::abs(*low + *high) <= accuracy * (*high - *low) ? 0 : *low / 2 + *high / 2;
        if (meets_inequalities(middle)) x = middle;
      }
      if (x == last) return;
    }
  }

 private:
  VectorXd values(const VectorXd& x) {
    VectorXd g(std::ssize(relations_));
    values_.run({x.data()}, g.data());
    return g;
  }

  bool holds(Index inequality, double g) const { return relations_[inequality].size() == 1 ? g < 0 : g <= 0; }

  bool meets_inequalities(const VectorXd& x) {
    const VectorXd g = values(x);
    for (Index i = 0; i < g.size(); ++i)
      if (relations_[i] != "==" && !holds(i, g[i])) return false;
    return true;
  }

  std::optional<double> end_of_chord(VectorXd x, Index k, double direction) {
    const double size = std::max(1.0, x.lpNorm<Eigen::Infinity>());
    const auto is_inside = [&](double value) {
      x[k] = value;
      return meets_inequalities(x);
    };
    double inside = x[k], step = accuracy * size;
    for (; is_inside(inside + direction * step); step *= 2) {
      if (step > unbounded * size) return {};
      inside += direction * step;
    }
    for (int halving = 0; halving < std::numeric_limits<double>::digits; ++halving)
      if (step /= 2; is_inside(inside + direction * step)) inside += direction * step;
    return inside;
  }

  std::vector<std::string> relations_;
  std::vector<bool> is_tied_;  // for each unknown: it is in an equation
  expressions::Tape values_, slopes_;
};

// Without the digits that only the iteration's rounding made.
double tidied(double value, double size) {
  if (std::abs(value) <= accuracy * size) return 0;
  return model::parse_number(fmt::format("{:.12g}", value)).value_or(value);
}

}  // namespace

bool find_feasible_point(Network& network, const std::vector<Formula>& constraints,
                         const std::set<std::string>& unknowns) {
  if (unknowns.empty() || unknowns.size() > most_unknowns || constraints.size() > most_constraints)
    return false;
  Problem problem(network, constraints, unknowns);
  // Later attempts start off the axes and diagonals, where slopes tend to vanish.
  for (int attempt = 0; attempt < attempts; ++attempt) {
    VectorXd x(std::ssize(unknowns));
    Index k = 0;
    for (const std::string& name : unknowns) {
      x[k] = network[name].value.value_or(0) + attempt * std::cos(static_cast<double>(attempt - 1 + k));
      ++k;
    }
    if (!problem.enter(x)) continue;
    problem.centre(x);
    const double size = x.lpNorm<Eigen::Infinity>();
    VectorXd tidy = x.unaryExpr([&](double value) { return tidied(value, size); });
    if (problem.enter(tidy)) x = tidy;
    k = 0;
    for (const std::string& name : unknowns) network[name].value = x[k++];
    return true;
  }
  return false;
}

}  // namespace saltus::import
