// An objective that fits A x to b, and the ways in which a model can give the two.
#pragma once

#include <saltus/plugin.hpp>

#include "optimisation/matrix.hpp"

namespace saltus::optimisation {

class Regression : public Objective {
 public:
  using Objective::Objective;

  // Fills A and b.
  void prepare() override;
  size_t dimension() override { return A.columns(); }

 protected:
  // The parameter that b came from, for messages.
  const char* source_of_b() const;

  Matrix A;
  Numbers b;

 private:
  size_t target_column(const saltus_matrix& table) const;

  saltus_matrix matrix_ = matrix("A", "the matrix, dense or sparse, with a row for each observation");
  In vector_ = vector("b", "one number for each row of A");
  saltus_matrix data_ =
      matrix("data", "in place of A and b: a LIBSVM file, or a table with a `target` column");
  std::string target_ = text("target", nullptr, "the name of the table's column that holds b");
  bool intercept_ = boolean("intercept", false, "add a last column of ones to A");
};

}  // namespace saltus::optimisation
