// An objective written as a formula, with exact derivatives.
#include <saltus/plugin.hpp>

#include "expressions/derivative.hpp"
#include "expressions/parser.hpp"
#include "expressions/spelling.hpp"
#include "expressions/tape.hpp"
#include "linear_algebra/quadratic_form.hpp"

namespace saltus::optimisation {
namespace {

using namespace expressions;

class Formula : public Objective, Scope {
 public:
  using Objective::Objective;

  void prepare() override {
    read_variables();
    const std::array f{read_formula()};
    std::vector<Id> g(dimension());
    for (uint32_t i = 0; i < g.size(); ++i) g[i] = partial_derivatives(graph_, f, i)[0];
    value_ = Tape(graph_, f);
    gradient_ = Tape(graph_, g);
    const std::vector<Id> product = directional_derivatives(graph_, g);
    hessian_ = Tape(graph_, product);
    if (!graph_[f[0]].branches && !graph_[f[0]].may_be_undefined) recognise_quadratic(g);
  }

  size_t dimension() override { return names_.size(); }
  double value(In x) override {
    double f = unknown;
    value_.run({.x = x.data()}, &f);
    return f;
  }
  void gradient(In x, Out g) override { gradient_.run({.x = x.data()}, g.data()); }
  void hessian_product(In x, In v, Out product) override {
    hessian_.run({.x = x.data(), .dx = v.data()}, product.data());
  }

  double gap(In x) override { return quadratic_ ? quadratic_->gap(x) : unknown; }
  double constant(std::string_view name) override {
    if (!quadratic_) return unknown;
    return quadratic_->constant(name) + (name == "f_star" ? value(Numbers(dimension())) : 0);
  }

 private:
  [[noreturn]] void refuse_at(const saltus_node& place, size_t offset, const std::string& why) const {
    host()->report(host(), SALTUS_ERROR, &place, offset, why.c_str());
    throw Reported{};
  }

  void read_variables() {
    const bool is_list = variables_->kind == SALTUS_LIST && variables_->size > 0;
    for (const saltus_node& item :
         is_list ? std::span(variables_->items, variables_->size) : std::span(variables_, 1)) {
      if (item.kind != SALTUS_SCALAR) refuse_at(item, 0, "expected a list of names, such as [x, y]");
      // An objective has no time, so `t` and `j` are free here.
      const std::string_view name = item.text;
      if (!is_free_name(name) && name != "t" && name != "j")
        refuse_at(item, 0, quoted(name) + " cannot name a variable");
      if (std::find(names_.begin(), names_.end(), name) != names_.end())
        refuse_at(item, 0, "the variable " + quoted(name) + " is listed twice");
      names_.push_back(name);
    }
  }

  Id read_formula() {
    try {
      return parse(graph_, formula_.text, *this).id;
    } catch (const SyntaxError& error) {
      refuse_at(*formula_.node, error.offset, error.what());
    }
  }

  Expression lookup(std::string_view name, size_t offset) override {
    const auto found = std::find(names_.begin(), names_.end(), name);
    if (found == names_.end()) throw SyntaxError(offset, unknown_name("variable", name, names_));
    return {graph_.variable(static_cast<uint32_t>(found - names_.begin()))};
  }

  // The constants of f are known if its second derivatives fold to numbers.
  void recognise_quadratic(std::span<const Id> g) {
    Matrix::Storage Q{.row_starts = {0}};
    for (uint32_t row = 0; row < g.size(); ++row) {
      const std::vector<Id> second = partial_derivatives(graph_, g, row);
      for (size_t column = 0; column < g.size(); ++column) {
        if (!graph_.is_constant(second[column]) || !std::isfinite(graph_[second[column]].value)) return;
        if (second[column] == zero) continue;
        Q.values.push_back(graph_[second[column]].value);
        Q.column_indices.push_back(static_cast<int32_t>(column));
      }
      Q.row_starts.push_back(static_cast<int32_t>(Q.values.size()));
    }
    Numbers c(g.size());
    gradient(Numbers(g.size()), c);
    quadratic_.emplace(Matrix(g.size(), g.size(), std::move(Q), 1), std::move(c));
  }

  const saltus_argument& formula_ =
      argument({"f", "the formula, which should have two derivatives", SALTUS_TEXT, required, unknown});
  const saltus_node* variables_ =
      argument({"variables", "their names, in the order of x1", SALTUS_TREE, required, unknown}).node;
  std::vector<std::string_view> names_;
  Graph graph_;
  Tape value_, gradient_, hessian_;
  std::optional<QuadraticForm> quadratic_;
};

}  // namespace
}  // namespace saltus::optimisation

SALTUS_PLUGIN(saltus::optimisation::Formula, "expression",
              "An objective written as a formula, such as x^2 + 3*sin(x)^2")
