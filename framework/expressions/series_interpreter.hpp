// Runs the recurrences of a plan without compiling them. Convolutions of one kind that do not depend on each
// other run side by side in vectors, which changes no bit of their results.
#pragma once

#include "expressions/series_plan.hpp"

namespace saltus::expressions {

// The variables' rows are the caller's.
struct Rows {
  double* row(size_t index) const {
    const size_t variable = index - first_variable_row;
    return variable < variables ? x + variable * width : others + index * stride;
  }

  double *x, *others, *slots;
  size_t variables, width, stride;
};

class SeriesInterpreter {
 public:
  explicit SeriesInterpreter(const SeriesPlan& plan);

  // Makes room for rows of this many entries.
  void resize(const SeriesPlan& plan, size_t stride) {
    table_.assign(plan.rows * stride, 0);
    lanes_.assign(pack_count_ * 3 * stride * lanes, 0);
  }
  // Completes the rows of the variables and the guards, from the tape's slots and from order 0 of the
  // variables. The order is at least 1.
  void expand(const SeriesPlan& plan, const Rows& rows, std::span<const SeriesPlan::Block* const> current,
              size_t order);

  static constexpr size_t lanes = 4;

 private:
  // The recurrences of a block, so sorted that like ones are neighbours and each follows those that it reads.
  struct Schedule {
    struct Run {
      size_t first, last;
      bool is_packed;  // it is then a whole number of vectors
    };
    std::vector<Recurrence> recurrences;
    std::vector<Run> runs;
    size_t first_pack = 0;
  };

  template <bool fused>
  void run(const SeriesPlan& plan, const Rows& rows, std::span<const SeriesPlan::Block* const> current,
           size_t order);
  void run_fused(const SeriesPlan& plan, const Rows& rows, std::span<const SeriesPlan::Block* const> current,
                 size_t order);

  std::vector<Schedule> schedules_;  // for each block
  size_t pack_count_ = 0;
  std::vector<double> table_;  // all rows, by order, so that one order of them lies together
  std::vector<double> lanes_;  // for each pack, copies of the rows to, a and b with their lanes interleaved
};

}  // namespace saltus::expressions
