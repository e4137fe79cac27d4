#include "equations/variation.hpp"

#include <algorithm>

#include "expressions/derivative.hpp"

namespace saltus::equations {
namespace {

Tape tape_of_changes(Graph& graph, std::vector<Assignment> values, std::span<const uint32_t> mode_counts) {
  std::vector<Id> roots(values.size());
  std::ranges::transform(values, roots.begin(), &Assignment::value);
  roots = directional_derivatives(graph, roots, true);
  for (size_t i = 0; i < roots.size(); ++i) values[i].value = roots[i];
  return {graph, std::move(values), mode_counts};
}

Inputs inputs_towards(const saltus_point& p, double dt, const double* dx) {
  Inputs inputs = inputs_at(p);
  inputs.dt = dt;
  inputs.dx = dx;
  return inputs;
}

}  // namespace

Variation::Variation(Model& model, const Guards& guards, Jumps& jumps)
    : model_(model),
      jumps_(jumps),
      guard_count_(guards.surfaces.size()),
      flow_(tape_of_changes(model.graph, model.flows, model.mode_counts())),
      guards_(tape_of_changes(model.graph, guards.assignments, model.mode_counts())),
      resets_(tape_of_changes(model.graph, Jumps::all_resets(model),
                              std::array{static_cast<uint32_t>(model.jumps.size())})),
      outputs_(tape_of_changes(model.graph, model.outputs, model.mode_counts())) {}

void Variation::start(double* dx) const { std::ranges::copy(model_.initial_slopes, dx); }

void Variation::flow(const saltus_point& p, double dt, const double* dx, double* df) {
  std::fill_n(df, model_.initial.size(), 0.0);
  flow_.run(inputs_towards(p, dt, dx), df);
}

void Variation::guards(const saltus_point& p, double dt, const double* dx, double* dz) {
  std::fill_n(dz, guard_count_, 0.0);
  guards_.run(inputs_towards(p, dt, dx), dz);
}

void Variation::jump(size_t number, const saltus_point& p, double dt, const double* dx, double* dnext) {
  for (const size_t k : jumps_.members(number, p)) resets_.run_block(k + 1, inputs_towards(p, dt, dx), dnext);
}

void Variation::outputs(const saltus_point& p, double dt, const double* dx, double* dy) {
  outputs_.run(inputs_towards(p, dt, dx), dy);
}

}  // namespace saltus::equations
