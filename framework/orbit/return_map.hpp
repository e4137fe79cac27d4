// The map from the state just after a jump to the state just after a later occurrence of it.
#pragma once

#include <atomic>

#include "loader/loader.hpp"
#include "simulation/simulate.hpp"

namespace saltus::orbit {

struct Section {
  std::string jump;
  int64_t returns = 1;
  const std::atomic<bool>* interrupt = nullptr;
};

struct Point {
  std::vector<double> x;  // with the hidden states
  std::vector<int32_t> modes;
};

// One application of the map.
struct Turn {
  Point from, to;
  double period = 0;
  std::vector<size_t> jumps, switches;  // in order; the latter by their guards
  std::vector<double> peaks;            // the greatest size of each state
  std::vector<double> jacobian;         // by columns, if it was asked for
};

// The search cannot go on from here. `what` is a phrase that says why.
struct Failure : std::runtime_error {
  enum class Kind { other, sequence };  // the latter: the jumps have changed, or are about to
  explicit Failure(const std::string& why, Kind kind = Kind::other) : std::runtime_error(why), kind(kind) {}
  Kind kind;
};

struct Interrupted {};

class ReturnMap {
 public:
  // Throws model::InputError if the model has no such jump.
  ReturnMap(std::unique_ptr<loader::Loaded> loaded, const Section& section);

  const loader::Loaded& loaded() const { return *loaded_; }
  size_t size() const { return loaded_->system().layout.state_size(); }
  bool is_clocked() const { return is_clocked_; }

  // These throw Failure or Interrupted.
  // The model's own run, up to this occurrence of the jump.
  Turn opening(int64_t occurrence) const;
  // A return within a small share of `period`, the last that was seen, is the start's own jump over again.
  Turn turn(const Point& from, double period, bool with_jacobian) const;
  // With no Jacobian: this many turns, begun `delay` later.
  Turn turns(const Point& from, double period, int64_t count, double delay) const;

  // For a run of this very turn.
  simulation::Origin origin(const Turn& turn) const;

 private:
  Turn run(const Point& from, double delay, double not_before, int64_t returns, bool with_jacobian) const;

  std::unique_ptr<loader::Loaded> loaded_;
  const Section& section_;
  std::vector<bool> is_section_;  // for each jump
  bool is_clocked_ = true;
  // A system with a memory is differentiated through two more instances for each state.
  mutable std::vector<std::unique_ptr<loader::Loaded>> copies_;
};

}  // namespace saltus::orbit
