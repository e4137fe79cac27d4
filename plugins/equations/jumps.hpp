// The jump set and the jump map. Jumps with one label are matched when they are due, so no product of modes
// exists.
#pragma once

#include "equations/conditions.hpp"

namespace saltus::equations {

class Jumps {
 public:
  Jumps() = default;
  explicit Jumps(const Model& model);

  // A jump as the engine knows it. Whether a labelled one stops may depend on its partners. It is then
  // declared twice in a row, and at most one of the two is due.
  struct Declaration {
    size_t jump;
    bool stops;
  };
  std::span<const Declaration> declared() const { return declared_; }

  bool is_due(size_t number, const saltus_point& p) {
    const Declaration& own = declared_[number];
    return conditions_.holds(own.jump, p) && (model_->jumps[own.jump].label == 0 || all_allow(own, p));
  }
  void take(size_t number, const saltus_point& p, double* x, int32_t* modes);

 private:
  static constexpr size_t none = ~size_t{0};
  size_t choice(std::span<const size_t> candidates, const saltus_point& p);
  bool all_allow(const Declaration& own, const saltus_point& p);

  const Model* model_ = nullptr;
  std::vector<Declaration> declared_;
  std::vector<size_t> numbers_;  // the first declaration of each jump, and the end
  Conditions conditions_;
  Tape resets_;
};

}  // namespace saltus::equations
