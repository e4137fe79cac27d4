// The jump set and the jump map. Jumps with one label are matched when they are due, so no product of modes
// exists.
#pragma once

#include "equations/conditions.hpp"

namespace saltus::equations {

class Jumps {
 public:
  Jumps() = default;
  explicit Jumps(const Model& model);

  // The engine's number for a jump is its place here.
  std::span<const size_t> declared() const { return declared_; }

  bool is_due(size_t number, const saltus_point& p) {
    const size_t k = declared_[number];
    return conditions_.holds(k, p) && (model_->jumps[k].label == 0 || leads(k, p));
  }
  void take(size_t number, const saltus_point& p, double* x, int32_t* modes);

 private:
  static constexpr size_t none = ~size_t{0};
  size_t choice(std::span<const size_t> candidates, const saltus_point& p);
  bool leads(size_t k, const saltus_point& p);

  const Model* model_ = nullptr;
  std::vector<size_t> declared_, numbers_;
  Conditions conditions_;
  Tape resets_;
};

}  // namespace saltus::equations
