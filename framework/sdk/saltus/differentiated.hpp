// An objective that gives only f, as a template, and gets its derivatives from dual numbers:
//
//   struct Bowl : saltus::Differentiated<Bowl> {
//     using Differentiated::Differentiated;
//     size_t dimension() override { return 2; }
//     template <class T> T f(std::span<const T> x) { return cosh(x[0]) + x[1] * x[1]; }
//   };
//
// A gradient or a Hessian product evaluates f once for each variable, and a curvature once in all.
#pragma once

#include <saltus/dual.hpp>
#include <saltus/plugin.hpp>

namespace saltus {

template <class Derived>
class Differentiated : public Objective {
 public:
  using Objective::Objective;

  double value(In x) override { return evaluate(x); }

  void gradient(In x, Out g) override {
    first_.assign(x.begin(), x.end());
    for (size_t i = 0; i < x.size(); ++i) {
      first_[i].slope = 1;
      g[i] = evaluate<First>(first_).slope;
      first_[i].slope = 0;
    }
  }

  void hessian_product(In x, In v, Out product) override {
    second_.resize(x.size());
    for (size_t i = 0; i < x.size(); ++i) second_[i] = {{x[i], v[i]}, 0};
    for (size_t i = 0; i < x.size(); ++i) {
      second_[i].slope = 1;
      product[i] = evaluate<Second>(second_).slope.slope;
      second_[i].slope = 0;
    }
  }

  double curvature(In x, In v) override {
    second_.resize(x.size());
    for (size_t i = 0; i < x.size(); ++i) second_[i] = {{x[i], v[i]}, v[i]};
    return evaluate<Second>(second_).slope.slope;
  }

 private:
  using First = Dual<double>;
  using Second = Dual<First>;

  template <class T>
  T evaluate(std::span<const T> x) {
    return static_cast<Derived&>(*this).f(x);
  }

  std::vector<First> first_;
  std::vector<Second> second_;
};

}  // namespace saltus
