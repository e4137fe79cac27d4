#include "equations/pulses.hpp"

#include <algorithm>

namespace saltus::equations {
namespace {

// exp(u) is 0 below this, and tanh(u) is flat long before.
constexpr double least_logarithm = -745, least_flank = -40;
// A denominator or a power makes a bump only if it spans this factor.
constexpr double sharp = 1e3;

class Finder {
 public:
  explicit Finder(Model& model) : g_(model.graph), ranges_(g_) {
    std::vector<bool> flowing(model.initial.size()), moves(g_.size());
    for (const Assignment& flow : model.flows)
      flowing[flow.target] = flowing[flow.target] || flow.value != zero;
    std::vector<Assignment> flows = model.flows;
    std::stable_sort(flows.begin(), flows.end(),
                     [](const auto& a, const auto& b) { return a.mode < b.mode; });
    Walk walk(g_);
    const auto varies = [&](Id id) { return !is_locally_constant(g_[id].op); };
    for (const Assignment& flow : flows) {
      if (flow.mode != mode_) walk.forget();
      mode_ = flow.mode;
      walk.from(flow.value, varies, [&](Id id) {
        const Node node = g_[id];
        moves[id] = node.op == Op::time || (node.op == Op::variable && flowing[node.in[0]]);
        for (const Id operand : node.operands()) moves[id] = moves[id] || moves[operand];
        if (arity(node.op) > 0 && moves[node.in[node.op == Op::divide ? 1 : 0]]) consider(id);
      });
    }
  }

  std::vector<Assignment> heights;

 private:
  void consider(Id id) {
    const Node node = g_[id];
    const Id a = node.in[0], b = node.in[1];
    switch (node.op) {
      case Op::erf: return add(negative(g_.make(Op::square, a)), least_flank);
      case Op::exp:
      case Op::expm1: add(a, least_logarithm); [[fallthrough]];
      // The flank of a step, as in a logistic curve, is a pulse of its slope.
      case Op::cosh:
      case Op::tanh: return add(negative(g_.make(Op::abs, a)), least_flank);
      case Op::atan:
        return add(negative(logarithm(g_.make(Op::add, g_.make(Op::square, a), one))), least_logarithm);
      case Op::divide:
        if (const Interval range = ranges_.of(b); range.lower > 0 && range.upper > sharp * range.lower)
          add(negative(logarithm(b)), least_logarithm);
        return;
      case Op::power:
      case Op::square:
        if (exponent(id) >= std::log(sharp) && is_bounded(id)) add(logarithm(id), least_flank);
        return;
      default: return;
    }
  }

  // Whole powers have become squares of squares.
  double exponent(Id id) const {
    double total = 1;
    for (; g_[id].op == Op::square || g_[id].op == Op::multiply; id = g_[id].in[0]) {
      if (g_[id].op == Op::square) total *= 2;
      if (g_[id].op == Op::multiply && g_[g_[id].in[1]].op == Op::square)
        return total * exponent(g_[id].in[1]);
    }
    return g_[id].op == Op::power ? total * g_[g_[id].in[1]].value : total;
  }

  bool is_bounded(Id id) { return std::isfinite(ranges_.of(id).upper - ranges_.of(id).lower); }
  Id negative(Id id) { return g_.make(Op::negate, id); }
  Id logarithm(Id id) { return g_.make(Op::log, g_.make(Op::abs, id)); }

  void add(Id log_size, double least) {
    const Id height = g_.make(Op::multiply, g_.make(Op::max, log_size, g_.constant(least)), g_.constant(0.5));
    heights.push_back({static_cast<uint32_t>(heights.size()), height, mode_});
  }

  Graph& g_;
  Ranges ranges_;
  Mode mode_;
};

Tape tape_of_heights(Model& model, std::vector<double>& one_for_each) {
  std::vector<Assignment> heights = Finder(model).heights;
  one_for_each.resize(heights.size());
  return heights.empty() ? Tape() : Tape(model.graph, std::move(heights), model.mode_counts());
}

}  // namespace

Pulses::Pulses(Model& model) : tape_(tape_of_heights(model, lower_)), enclosure_(tape_) {}

void Pulses::bound(const Inputs& corner, double t, const double* x, double* upper) {
  std::fill_n(upper, count(), 0.0);
  enclosure_.run(corner, t, x, lower_.data(), upper);
}

}  // namespace saltus::equations
