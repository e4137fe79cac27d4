// Values y that make g(y, x, t) zero.
//
// Each has a hidden state, its estimate, which flows by y' = -(dg/dy)^-1 (dg/dx x' + dg/dt). So the solver's
// steps follow y, and Newton's method, which starts at the estimate, stays with one solution among several.
#pragma once

#include "equations/model.hpp"
#include "expressions/tape.hpp"

namespace saltus::equations {

// dg/dy, in the blocks of unknowns that must be solved together.
class Linearisation {
 public:
  Linearisation(Model& model, std::span<const Id> equations);
  // (dg/dy)^-1 right. Throws ModelError if it is singular for all values.
  std::vector<Id> solve(std::span<const Id> right) const;
  const std::vector<std::vector<size_t>>& blocks() const { return blocks_; }

 private:
  const Model& model_;
  Graph& g_;
  std::vector<std::vector<size_t>> blocks_;
  std::vector<Expression> matrices_;
};

class Newton {
 public:
  Newton(Model& model, std::span<const Id> equations);

  // Writes the unknowns to `externals`, which the inputs must read. A block that fails is NaN.
  void solve(const Inputs& inputs, double* externals);

  struct Failure {
    size_t unknown;
    double t;
    enum { undefined, singular, diverged } cause;
  };
  std::optional<Failure> failure;  // the latest
  // The failure, if there is one, that keeps a run from getting past p, where the flow is `rates`.
  std::optional<Failure> failure_near(const saltus_point& p, std::span<const double> rates) const;

 private:
  struct Block {
    std::vector<size_t> unknowns;
    double residual = 0, damping = 1;
    bool is_done = false;
  };
  void advance(Block& block, bool is_first, double t, double* externals);
  bool is_step_within(const Block& block, double relative, double absolute) const;
  void fail(Block& block, Failure why, double* externals);

  std::vector<Block> blocks_;
  std::vector<uint32_t> slots_, estimates_;
  Tape tape_;                        // the residuals, and then Newton's steps
  std::vector<double> results_;      // of the tape
  std::vector<double> best_, step_;  // the point of least residual, and the step from it
};

std::string describe(const Model& model, const Newton::Failure& failure);

// Keeps the estimates with the values across jumps and switches.
void add_estimate_updates(Model& model);
// Once the flows and the equations read held signs.
void add_estimate_flows(Model& model);

// An unknown is an input, and has no derivatives. This replaces it by steps of Newton's method from its own
// value, which leave that value alone and make its derivatives right up to the order 2^steps - 1.
void make_differentiable(Model& model, std::span<Assignment> assignments, int steps);

}  // namespace saltus::equations
