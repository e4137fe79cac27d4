// How the states of two runs of one system move apart.
#pragma once

#include <vector>

#include "engine/observer.hpp"
#include "engine/settings.hpp"

namespace saltus::simulation {

// It samples the first run at steps whose numbers grow geometrically, and a large state at a few elements, so
// its memory is bounded.
class Separation {
 public:
  enum class Growth { sudden, exponential, slow };

  Separation(size_t size, const engine::Settings& settings);

  // Show it every arc of the first run, and then every arc and jump of the second.
  void sample(engine::Arc& arc);
  void compare(engine::Arc& arc);
  void measure(const double* x);

  // A difference in one element, relative to the greatest size that it has had in the second run. Call
  // `settle` once that run has ended.
  void settle();
  double relative(size_t element, double difference) const;
  // The greatest such difference before t.
  double before(double t) const;
  Growth growth() const;

 private:
  struct Checkpoint {
    double t;
    std::vector<double> values;  // the first run's, and then the differences
  };

  double distance(const Checkpoint& checkpoint) const;
  // The time from the start until the distance first reached that, which it must have done.
  double time_to(double level) const;

  const engine::Settings& settings_;
  std::vector<double> sizes_;
  size_t stride_;
  std::vector<Checkpoint> checkpoints_;
  size_t compared_ = 0;
  double steps_ = 0, next_step_ = 0;
};

}  // namespace saltus::simulation
