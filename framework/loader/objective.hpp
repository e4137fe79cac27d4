// A model's objective as its method sees it: the plugin, with the model's constants laid over its own.
#pragma once

#include "loader/instance.hpp"

namespace saltus::loader {

class HostedObjective {
 public:
  // Creates and prepares the plugin. `setup.owner` is the model's `objective`.
  HostedObjective(Context& context, const saltus_plugin& plugin, const Instance::Setup& setup);

  bool is_ready() const { return dimension_ > 0; }
  const Instance& instance() const { return instance_; }

  // `self` is a HostedObjective that is ready.
  static const saltus_objective functions;
  // Of dimension 0, for a model with no objective or a refused one.
  static const saltus_objective absent;

 private:
  static int evaluate(void* self, const double* x, double* f, double* gap, double* gradient);
  static int hessian(void* self, const double* x, const double* v, double* product, double* curvature);
  static int constant(void* self, const char* name, double* value);

  Instance instance_;
  Arguments constants_;
  double f_star_ = engine::not_a_number;
  size_t dimension_ = 0;
};

}  // namespace saltus::loader
