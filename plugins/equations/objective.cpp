#include "equations/objective.hpp"

#include <saltus/instance.hpp>

#include <algorithm>

#include "expressions/functions.hpp"
#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

constexpr std::array<std::string_view, 3> objective_functions{"f", "gradient", "hessian"};  // by kind

}  // namespace

bool ObjectiveFunctions::has_function(std::string_view name) const {
  if (std::ranges::count(objective_functions, name) == 0) return false;
  if (!is_stated_ && name != "f") throw BadOperands(quoted(name) + " needs the model to have an 'objective'");
  return is_stated_;
}

void ObjectiveFunctions::connect() {
  if (functions_ != nullptr) return;
  functions_ = host_->objective(host_, &self_);
  dimension_ = functions_->dimension(self_);
  host_->counter(host_, "gradient_evaluations", &gradients_);
  host_->counter(host_, "hessian_evaluations", &hessians_);
}

Expression ObjectiveFunctions::call(Model& model, std::string_view name,
                                    std::span<const Expression> arguments, bool is_in_jump) {
  using Kind = ObjectiveCall::Kind;
  Graph& g = model.graph;
  const auto kind =
      static_cast<Kind>(std::ranges::find(objective_functions, name) - objective_functions.begin());
  const size_t count = kind == Kind::hessian ? 2 : 1;
  check_count(name, arguments, count, count);
  connect();
  if (dimension_ == 0) return {zero, Type::unknown};  // the host has refused it

  const Shape shape = dimension_ == 1 && arguments[0].is_scalar() ? Shape{} : Shape::vector(dimension_);
  std::vector<Id> ids;
  for (const Expression& argument : arguments) {
    if (argument.shape != shape)
      throw BadOperands("the objective takes the shape " + shape.text() + ", but this has the shape " +
                        argument.shape.text());
    g.spend(argument.size());
    ids.insert(ids.end(), argument.ids().begin(), argument.ids().end());
  }
  const Shape result_shape = kind == Kind::value ? Shape{} : shape;
  if (std::ranges::all_of(ids, [&](Id id) { return g.is_constant(id); })) {
    std::vector<double> values(ids.size()), result(size_of(kind));
    std::ranges::transform(ids, values.begin(), [&](Id id) { return g[id].value; });
    evaluate(kind, values.data(), result.data());
    return generate(g, result_shape, [&](size_t, size_t k) { return g.constant(result[k]); });
  }
  const auto [known, is_new] = results_.try_emplace({kind, is_in_jump, ids});
  if (is_new) {
    model.calls.push_back({kind, std::move(ids), model.external_count, is_in_jump});
    known->second = model.add_externals(result_shape);
  }
  return known->second;
}

void ObjectiveFunctions::evaluate(ObjectiveCall::Kind kind, const double* arguments, double* result) {
  int status = 0;
  switch (kind) {
    case ObjectiveCall::Kind::value:
      status = functions_->evaluate(self_, arguments, result, nullptr, nullptr);
      break;
    case ObjectiveCall::Kind::gradient:
      ++gradients_;
      status = functions_->evaluate(self_, arguments, nullptr, nullptr, result);
      break;
    case ObjectiveCall::Kind::hessian:
      ++hessians_;
      status = functions_->hessian(self_, arguments, arguments + dimension_, result, nullptr);
  }
  if (status != 0) throw Reported{};
}

}  // namespace saltus::equations
