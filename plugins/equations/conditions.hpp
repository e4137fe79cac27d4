// Conditions on held signs. Most are a few tests joined by `and`, and those need no tape.
#pragma once

#include "engine/prerequisites_extension.hpp"
#include "equations/model.hpp"
#include "expressions/tape.hpp"

namespace saltus::equations {

inline Inputs inputs_at(const saltus_point& p) {
  return {p.x, p.t, static_cast<double>(p.j), p.signs, p.modes};
}

class Conditions {
 public:
  Conditions() = default;
  // Each holds only in its mode.
  Conditions(const Graph& graph, std::span<const Assignment> conditions);

  bool applies(size_t k, const saltus_point& p) const {
    const Mode mode = conditions_[k].mode;
    return mode.automaton < 0 || p.modes[mode.automaton] == mode.index;
  }

  bool holds(size_t k, const saltus_point& p) {
    if (!applies(k, p)) return false;
    const Condition& condition = conditions_[k];
    for (uint32_t i = condition.first; i < condition.last; ++i)
      if (!tests_[i].passes(p.signs)) return false;
    if (condition.block == 0) return true;
    double value = 0;
    tape_.run_block(condition.block, inputs_at(p), &value);
    return value == 1;
  }

  // A test that passes wherever the condition holds.
  engine::SignTest prerequisite(size_t k) const {
    return conditions_[k].first < conditions_[k].last ? tests_[conditions_[k].first] : engine::SignTest{};
  }
  size_t size() const { return conditions_.size(); }

 private:
  struct Condition {
    Mode mode;
    uint32_t first, last;  // tests
    uint32_t block;        // of the tape, or 0
  };
  bool add_tests(const Graph& graph, Id id);

  std::vector<Condition> conditions_;
  std::vector<engine::SignTest> tests_;
  Tape tape_;
};

}  // namespace saltus::equations
