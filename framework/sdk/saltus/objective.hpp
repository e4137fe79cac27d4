// A function to minimise, for the optimisation methods.
#pragma once

#include <saltus/instance.hpp>

#include <numeric>

namespace saltus {

// Beyond this L / mu, even an accelerated method needs some 10^5 iterations, and a flow loses most digits.
inline constexpr double hopeless_condition = 1e8;

namespace detail {

// The extension by which a method gets the gradient and <H(x) v, v> in one call. It passes only between the
// classes of these headers, and is no part of the plugin interface.
struct GradientAndCurvature {
  static constexpr const char* name = "saltus.private.gradient_and_curvature/1";
  int (*at)(void* self, const double* x, const double* v, double* gradient, double* curvature);
};

}  // namespace detail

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

  // The table of an extension. Its functions get `self` as a pointer to the exported class.
  virtual const void* extension(std::string_view /*name*/) { return nullptr; }

 private:
  std::vector<double> product_;
};

}  // namespace saltus
