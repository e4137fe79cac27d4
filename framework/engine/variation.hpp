// A quantity with respect to which a run is differentiated.
#pragma once

#include "engine/settings.hpp"
#include "engine/system.hpp"

namespace saltus::engine {

// The systems are instances of their own, with the layout of the one that is run.
struct Variation {
  // The model with the quantity changed by `offset`.
  struct Neighbour {
    const System* system;
    Horizon horizon;
    double offset;
  };

  double scale = 1;  // a typical size of the quantity
  // Two, or none if the quantity is only in `direction` and the system has no memory.
  std::vector<Neighbour> neighbours;
  const System* exact = nullptr;  // the same model, with System::variation for this quantity
  // If not empty: the derivative of the initial state, which then stays on the side of each surface that the
  // run starts on.
  std::vector<double> direction;
};

// Why a system that cannot try its jumps has no derivatives.
inline constexpr const char* hidden_memory =
    "the plugin keeps a state of its own that cannot be differentiated";

// The offset of a neighbour, as a share of the scale: the cube root of epsilon suits a central difference.
inline constexpr double difference_step = 6e-6;

}  // namespace saltus::engine
