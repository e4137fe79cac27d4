// What the tests of systems and of objectives share.
#pragma once

#include <functional>
#include <random>

#include "check/check.hpp"

namespace saltus::check {

using Numbers = std::vector<double>;

// A function of the plugin that fills an array.
struct Function {
  std::string name;
  size_t size;
  std::function<std::string(size_t)> element;  // the name of one
};

class Examination {
 public:
  // Records that a test was made, and with a mistake, that it failed. Each subject is reported once.
  void passed(const std::string& claim) { test(claim); }
  void failed(const std::string& claim, const std::string& subject, const std::string& detail = "");

  // Calls `fill` and tests that it writes all of the array and nothing beyond it.
  Numbers call(const Function& function, const std::function<void(double*)>& fill,
               const std::string& where = "");
  void require_finite(const Function& function, const Numbers& values);
  void require_same(const Function& function, const Numbers& first, const Numbers& again);
  // `along(s)` is the function a distance s along the direction, and `claimed` its derivative in s at 0.
  void require_derivative(const std::string& claim, const Function& function, const Numbers& claimed,
                          const std::function<Numbers(double)>& along);

  // A random direction in which each element keeps the scale that it has in x.
  Numbers direction(const Numbers& x);
  // Off any kink or symmetry that x lies on.
  Numbers near(const Numbers& x);

  std::vector<Test> tests;

 private:
  Test& test(const std::string& claim);

  std::vector<std::string> subjects_;
  std::mt19937_64 random_{1};  // NOLINT(cert-msc51-cpp): a check must be repeatable
};

// x + s * direction
Numbers moved(Numbers x, double s, const Numbers& direction);
std::string shown(double value);

void examine_system(Examination& examination, const engine::System& system, const engine::Settings& settings);
void examine_objective(Examination& examination, loader::Objective objective, const Numbers& start);

}  // namespace saltus::check
