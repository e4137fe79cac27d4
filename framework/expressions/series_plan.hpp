// Which recurrences give the Taylor series of a flow and its guards.
#pragma once

#include "expressions/recurrences.hpp"
#include "expressions/tape.hpp"

namespace saltus::expressions {

// Order 0 comes from an ordinary tape. Higher orders leave out all that is constant along the flow, and take
// each linear combination in one recurrence.
struct SeriesPlan {
  // Branches must read held signs. Any other abs, min or max is taken to leave its first operand as it is.
  SeriesPlan(Graph& graph, size_t variables, std::span<const Assignment> flows,
             std::span<const Assignment> guards, std::span<const uint32_t> mode_counts);

  struct Seed {
    uint32_t row;
    Id slot;
  };
  struct Guard {
    uint32_t target, row;
    Id value, condition;
  };
  struct Block {
    std::vector<Seed> values, rates;  // order 0 of rows, and of the variables' rates
    std::vector<Recurrence> recurrences;
    std::vector<Guard> guards;
    size_t moving_rates = 0;
  };

  // Starts the rows from the tape's slots.
  template <class Machine>
  [[gnu::always_inline]] void seed(Machine& m, std::span<const size_t> current) const {
    for (const size_t block : current) {
      for (const Seed& value : blocks[block].values) m.store(value.row, 0, m.slot(value.slot));
      for (const Seed& rate : blocks[block].rates)
        m.store(rate.row, 1, m.slot(rate.slot) * m.at(rate_row, 0));
    }
  }
  // Whether the recurrences write every order of every variable.
  bool moves_all(std::span<const size_t> current) const {
    size_t moving = 0;
    for (const size_t block : current) moving += blocks[block].moving_rates;
    return moving >= variables;
  }

  Tape tape;
  std::vector<Block> blocks;  // as in the tape
  std::vector<Term> terms;
  uint32_t variables = 0, rows = 0;
};

}  // namespace saltus::expressions
