#include "loader/objective.hpp"

#include <cmath>

namespace saltus::loader {
namespace {

HostedObjective& of(void* self) { return *static_cast<HostedObjective*>(self); }

}  // namespace

const saltus_objective HostedObjective::functions{[](void* self) { return of(self).dimension_; }, evaluate,
                                                  hessian, constant};

const saltus_objective HostedObjective::absent{
    [](void*) { return size_t{0}; }, [](void*, const double*, double*, double*, double*) { return 1; },
    [](void*, const double*, const double*, double*, double*) { return 1; },
    [](void*, const char*, double* value) {
      *value = engine::not_a_number;
      return 0;
    }};

HostedObjective::HostedObjective(Context& context, const saltus_plugin& plugin, const Instance::Setup& setup)
    : instance_(context, plugin, setup), constants_(context, setup.owner, "constants", "constant") {
  const size_t before = context.refusals();
  const auto declare = [&](const char* name, uint32_t rules) {
    return constants_.declare({name, nullptr, SALTUS_NUMBER, rules, engine::not_a_number}).number;
  };
  declare("L", SALTUS_POSITIVE);
  for (const char* name : {"ell", "mu", "H"}) declare(name, SALTUS_NON_NEGATIVE);
  f_star_ = declare("f_star", 0);
  constants_.refuse_unknown();
  if (!instance_.prepare() || context.refusals() != before) return;

  const bool answered = instance_.attempt("dimension", [&] {
    dimension_ = plugin.objective->dimension(instance_.self());
    return 0;
  });
  if (answered && dimension_ == 0) instance_.fault("the objective has no variables");
}

int HostedObjective::evaluate(void* self, const double* x, double* f, double* gap, double* gradient) {
  const HostedObjective& objective = of(self);
  const auto inner = objective.instance_.plugin().objective->evaluate;
  if (gap == nullptr || std::isnan(objective.f_star_))
    return inner(objective.instance_.self(), x, f, gap, gradient);
  double value = engine::not_a_number;
  const int status = inner(objective.instance_.self(), x, &value, nullptr, gradient);
  if (f != nullptr) *f = value;
  *gap = value - objective.f_star_;
  return status;
}

int HostedObjective::hessian(void* self, const double* x, const double* v, double* product,
                             double* curvature) {
  Instance& instance = of(self).instance_;
  if (const auto inner = instance.plugin().objective->hessian)
    return inner(instance.self(), x, v, product, curvature);
  instance.fault("the method needs the Hessian product, which this objective does not give");
  return 1;
}

int HostedObjective::constant(void* self, const char* name, double* value) {
  const Argument* stated = of(self).constants_.find(name);
  *value = stated != nullptr ? stated->view.number : engine::not_a_number;
  const Instance& instance = of(self).instance_;
  const auto inner = instance.plugin().objective->constant;
  return std::isnan(*value) && inner != nullptr ? inner(instance.self(), name, value) : 0;
}

}  // namespace saltus::loader
