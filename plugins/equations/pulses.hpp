// The terms of a flow that a solver could step over, such as exp(400*(sin(t) - 1)); see saltus_pulses.
#pragma once

#include "equations/model.hpp"
#include "expressions/enclosure.hpp"

namespace saltus::equations {

class Pulses {
 public:
  // The model's flows must read held signs.
  explicit Pulses(Model& model);
  Pulses(const Pulses&) = delete;
  Pulses& operator=(const Pulses&) = delete;

  size_t count() const { return lower_.size(); }
  void bound(const Inputs& corner, double t, const double* x, double* upper);

 private:
  std::vector<double> lower_;
  Tape tape_;
  Enclosure enclosure_;
};

}  // namespace saltus::equations
