// An objective that fits A x to b, and the ways in which a model can give the two.
#pragma once

#include <saltus/plugin.hpp>

#include "regression/scaling.hpp"

namespace saltus::optimisation {

class Regression : public Objective {
 public:
  using Objective::Objective;

  // Fills A and b.
  void prepare() override;
  size_t dimension() override { return A.columns(); }
  const void* extension(std::string_view name) override;

 protected:
  // The parameter that b came from, for messages.
  const char* source_of_b() const;
  // The spread of the diagonal of A^T A + shift I. The condition of that matrix is no less, at full rank.
  double column_condition(double shift) const;
  // Tells the user what to do about a large L / mu.
  void warn_if_hopeless(double condition) const;

  Matrix A;
  Numbers b;

 private:
  const char* source() const { return given("A") ? "A" : "data"; }
  [[noreturn]] void refuse_at(const saltus_node* place, const std::string& why) const;
  std::span<const saltus_node> listed_columns() const;
  saltus_matrix read_table(const char* name, const char* help);
  size_t find_column(const saltus_matrix& table, const saltus_node& name) const;
  std::vector<size_t> features(const saltus_matrix& table, std::optional<size_t> target) const;

  const saltus_node* target_ =
      argument({"target", "the name of the table's column that holds b", SALTUS_TEXT, 0, unknown}).node;
  const saltus_node* columns_ =
      argument({"columns", "the names of the table's columns that make up A; by default, all but the target",
                SALTUS_TREE, 0, unknown})
          .node;
  saltus_matrix matrix_ = read_table("A", "the matrix, dense or sparse, with a row for each observation");
  In vector_ = vector("b", "one number for each row of A");
  saltus_matrix data_ =
      read_table("data", "in place of A and b: a LIBSVM file, or a table with a `target` column");
  bool intercept_ = boolean("intercept", false, "add a last column of ones to A");
  bool scale_ = boolean("scale", false,
                        "minimise over standardised columns; `coefficients` is in the data's own units");
  std::optional<Scaling> scaling_;
};

}  // namespace saltus::optimisation
