// The model's `objective`, as the functions f(x), gradient(x) and hessian(x, v).
#pragma once

#include <map>
#include <tuple>

#include "equations/model.hpp"

namespace saltus::equations {

class ObjectiveFunctions {
 public:
  // The host is asked for the objective only once it is used, since that makes it required.
  ObjectiveFunctions(saltus_host* host, bool is_stated) : host_(host), is_stated_(is_stated) {}

  bool has_function(std::string_view name) const;
  // The value if the arguments are constant, or else externals. Throws BadOperands.
  Expression call(Model& model, std::string_view name, std::span<const Expression> arguments,
                  bool is_in_jump);
  // Throws Reported if the objective fails.
  void evaluate(ObjectiveCall::Kind kind, const double* arguments, double* result);
  size_t size_of(ObjectiveCall::Kind kind) const {
    return kind == ObjectiveCall::Kind::value ? 1 : dimension_;
  }

 private:
  void connect();

  saltus_host* host_;
  bool is_stated_;
  const saltus_objective* functions_ = nullptr;
  void* self_ = nullptr;
  size_t dimension_ = 0;
  uint64_t gradients_ = 0, hessians_ = 0;
  std::map<std::tuple<ObjectiveCall::Kind, bool, std::vector<Id>>, Expression> results_;
};

}  // namespace saltus::equations
