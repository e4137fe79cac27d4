// f(x) = x^T Q x / 2 + c^T x
#include <saltus/plugin.hpp>

#include "linear_algebra/quadratic_form.hpp"

namespace saltus::optimisation {
namespace {

struct Quadratic : Objective {
  using Objective::Objective;

  saltus_matrix Q = matrix("Q", "a square matrix, of which only the symmetric part matters", required);
  In c = vector("c", "the linear term; by default 0");
  std::optional<QuadraticForm> form;

  void prepare() override {
    const std::string rows = std::to_string(Q.rows);
    if (Q.columns != Q.rows)
      refuse("Q", "Q must be square, but it is " + rows + " by " + std::to_string(Q.columns));
    if (given("c") && c.size() != Q.rows)
      refuse("c", "c has " + std::to_string(c.size()) + " entries, but Q has " + rows + " rows");
    Numbers linear(Q.rows);
    copy(c, linear);
    form.emplace(Matrix(Q, host()->threads).symmetric_part(), std::move(linear));
    if (form->diagonal_ratio() >= 1 / negligible)
      warn("Q", "the diagonal of Q spans a factor of " + text_of(form->diagonal_ratio()) +
                    ", so mu and f* cannot be found; scale the variables so that f curves alike in each");
  }

  size_t dimension() override { return Q.rows; }
  double value(In x) override { return form->value(x); }
  void gradient(In x, Out g) override { form->gradient(x, g); }
  void hessian_product(In /*x*/, In v, Out product) override { form->hessian_product(v, product); }
  double gap(In x) override { return form->gap(x); }
  double constant(std::string_view name) override { return form->constant(name); }
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::Quadratic, "quadratic",
              "The objective x^T Q x / 2 + c^T x, dense or sparse")
