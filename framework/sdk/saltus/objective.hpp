// A function to minimise, for the optimisation methods.
#pragma once

#include <saltus/instance.hpp>

#include <numeric>

namespace saltus {

class Objective : public Instance {
 public:
  using Instance::Instance;
  using In = std::span<const double>;
  using Out = std::span<double>;

  virtual size_t dimension() = 0;
  virtual double value(In x) = 0;
  virtual void gradient(In x, Out g) = 0;
  virtual void hessian_product(In x, In v, Out product) = 0;

  // "L", "ell", "mu", "H" or "f_star".
  virtual double constant(std::string_view /*name*/) { return unknown; }
  // Override it where f - f* can be had without cancellation.
  virtual double gap(In x) { return value(x) - constant("f_star"); }
  // <H(x) v, v>. Override it where that costs less than the product.
  virtual double curvature(In x, In v) {
    product_.resize(v.size());
    hessian_product(x, v, product_);
    return std::inner_product(v.begin(), v.end(), product_.begin(), 0.0);
  }

 private:
  std::vector<double> product_;
};

}  // namespace saltus
