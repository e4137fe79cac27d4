#include "import/spaceex/polyhedron.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace saltus::import {
namespace {

using expressions::Id;
using expressions::Op;
using Relation = Constraint::Relation;

constexpr double cancellation = 1e-12;  // a sum this much smaller than its terms is rounding error
constexpr size_t most_new_rows = 400;   // each elimination can square their number

double sum(double a, double b) { return std::abs(a + b) <= cancellation * std::abs(a) ? 0 : a + b; }

bool is_false(const Constraint& row) {
  if (!row.coefficients.empty()) return false;
  return row.relation == Relation::at_most ? row.constant > 0
         : row.relation == Relation::below ? row.constant >= 0
                                           : row.constant != 0;
}

double coefficient(const Constraint& row, Id unknown) {
  const auto found = row.coefficients.find(unknown);
  return found == row.coefficients.end() ? 0 : found->second;
}

void cancel(Constraint& row, Id unknown, const Constraint& pivot) {
  if (const double own = coefficient(row, unknown); own != 0)
    row.add(-own / coefficient(pivot, unknown), pivot);
  row.coefficients.erase(unknown);
}

// The unknown whose elimination makes the fewest rows, and their number.
std::pair<Id, size_t> cheapest(const Polyhedron& rows) {
  std::map<Id, std::pair<size_t, size_t>> bounds;
  for (const Constraint& row : rows)
    for (const auto& [unknown, factor] : row.coefficients)
      ++(factor > 0 ? bounds[unknown].first : bounds[unknown].second);
  const auto cost = [](const auto& entry) { return entry.second.first * entry.second.second; };
  const auto best = std::min_element(bounds.begin(), bounds.end(),
                                     [&](const auto& a, const auto& b) { return cost(a) < cost(b); });
  return {best->first, cost(*best)};
}

// One step of Fourier-Motzkin elimination.
void eliminate(Polyhedron& rows, Id unknown) {
  Polyhedron rest, upper, lower;
  for (Constraint& row : rows) {
    const double factor = coefficient(row, unknown);
    Polyhedron& group = factor == 0 ? rest : factor > 0 ? upper : lower;
    if (factor == 0 || std::find(group.begin(), group.end(), row) == group.end())
      group.push_back(std::move(row));
  }
  for (const Constraint& a : upper) {
    for (Constraint b : lower) {
      cancel(b, unknown, a);
      if (a.relation == Relation::below) b.relation = Relation::below;
      rest.push_back(std::move(b));
    }
  }
  rows = std::move(rest);
}

}  // namespace

// Weights pass from each node to its operands, which have smaller ids.
Constraint Constraint::on(const expressions::Graph& graph, Id expression, Relation relation) {
  Constraint row{.relation = relation};
  for (std::map<Id, double, std::greater<>> pending{{expression, 1}}; !pending.empty();) {
    const Id id = pending.begin()->first;
    const double weight = pending.begin()->second;
    pending.erase(pending.begin());
    const expressions::Node node = graph[id];
    const auto pass = [&](size_t operand, double factor) {
      double& total = pending[node.in[operand]];
      total = sum(total, weight * factor);
    };
    const auto is_constant = [&](size_t operand) { return graph.is_constant(node.in[operand]); };
    if (node.op == Op::constant) {
      row.constant = sum(row.constant, weight * node.value);
    } else if (node.op == Op::negate) {
      pass(0, -1);
    } else if (node.op == Op::add || node.op == Op::subtract) {
      pass(0, 1);
      pass(1, node.op == Op::add ? 1 : -1);
    } else if (node.op == Op::multiply && (is_constant(0) || is_constant(1))) {
      const size_t factor = is_constant(0) ? 0 : 1;
      pass(1 - factor, graph[node.in[factor]].value);
    } else if (node.op == Op::divide && is_constant(1)) {
      pass(0, 1 / graph[node.in[1]].value);
    } else if (weight != 0) {
      row.coefficients[id] = weight;
    }
  }
  return row;
}

void Constraint::add(double factor, const Constraint& other) {
  constant = sum(constant, factor * other.constant);
  for (const auto& [unknown, value] : other.coefficients) {
    double& total = coefficients[unknown];
    total = sum(total, factor * value);
    if (total == 0) coefficients.erase(unknown);
  }
}

bool is_empty(Polyhedron rows, size_t& effort) {
  while (std::none_of(rows.begin(), rows.end(), is_false)) {
    effort += rows.size();
    std::erase_if(rows, [](const Constraint& row) { return row.coefficients.empty(); });
    if (rows.empty()) return false;
    const auto equation = std::find_if(rows.begin(), rows.end(),
                                       [](const Constraint& row) { return row.relation == Relation::equal; });
    if (equation != rows.end()) {
      const Constraint pivot = *equation;
      rows.erase(equation);
      for (Constraint& row : rows) cancel(row, pivot.coefficients.begin()->first, pivot);
    } else {
      const auto [unknown, new_rows] = cheapest(rows);
      if (new_rows > most_new_rows) return false;
      eliminate(rows, unknown);
    }
  }
  return true;
}

bool implies(const Polyhedron& polyhedron, const Constraint& constraint, size_t& effort) {
  const auto excludes = [&](double side) {
    Polyhedron rows = polyhedron;
    rows.push_back(
        {.relation = constraint.relation == Relation::below ? Relation::at_most : Relation::below});
    rows.back().add(-side, constraint);
    return is_empty(std::move(rows), effort);
  };
  return excludes(1) && (constraint.relation != Relation::equal || excludes(-1));
}

}  // namespace saltus::import
