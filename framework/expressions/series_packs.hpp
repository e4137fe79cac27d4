// The recurrences of a plan, four abreast. Those of one kind that do not depend on each other share a pack of
// rows, one to each lane, which changes no bit of their results.
#pragma once

#include <tuple>

#include "expressions/series_plan.hpp"

namespace saltus::expressions {

// In its recurrences a row is a pack, and a slot is one of `factors`. A fixed row fills all lanes of its
// pack.
struct SeriesPacks {
  static constexpr uint32_t lanes = 4;
  // A place is lanes * pack + lane.
  using Places = std::array<uint32_t, lanes>;
  // Marks the row of a term as an index into `gathers`.
  static constexpr uint32_t gathered = uint32_t{1} << 31;

  explicit SeriesPacks(const SeriesPlan& plan);

  struct Factor {
    std::array<Id, lanes> slots;
    std::array<double, lanes> signs;
    bool operator<(const Factor& other) const {
      return std::tie(slots, signs) < std::tie(other.slots, other.signs);
    }
  };
  struct Block {
    std::vector<Recurrence> recurrences;
    std::vector<Recurrence> copies;  // those of them that bring operands into line, and so give order 0 too
    Id first_factor = 0, last_factor = 0;
  };

  // Runs the recurrences, once the plan has seeded the rows.
  template <class Machine>
  [[gnu::always_inline]] void expand(Machine& m, std::span<const size_t> current, size_t order) const {
    Taylor<Machine> taylor(m, terms.data());
    for (const size_t block : current)
      for (const Recurrence& copy : blocks[block].copies) m.store(copy.to, 0, m.term(terms[copy.a].row, 0));
    taylor.expand(blocks, current, order);
  }

  std::vector<Block> blocks;  // as in the plan
  std::vector<Term> terms;
  std::vector<Places> gathers;
  std::vector<Factor> factors;
  std::vector<uint32_t> places;   // of the plan's rows
  std::vector<Places> variables;  // in each of their packs, which come first; no_id in a spare lane
  uint32_t count = 0;
};

}  // namespace saltus::expressions
