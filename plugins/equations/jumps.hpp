// The jump set and the jump map. Jumps with one label are matched when they are due, so no product of modes
// exists.
#pragma once

#include "equations/conditions.hpp"
#include "equations/externals.hpp"
#include "equations/occurrences.hpp"

namespace saltus::equations {

class Jumps {
 public:
  Jumps() = default;
  Jumps(const Model& model, Externals& externals);
  // For a tape whose block k + 1 is the reset of the transition k.
  static std::vector<Assignment> all_resets(const Model& model);

  // A jump as the engine knows it. Whether a labelled one stops may depend on its partners. It is then
  // declared twice in a row, and at most one of the two is due.
  struct Declaration {
    size_t jump;
    bool stops;
  };
  std::span<const Declaration> declared() const { return declared_; }

  bool is_due(size_t number, const saltus_point& p) {
    const Declaration& own = declared_[number];
    return holds(own.jump, p) && (model_->jumps[own.jump].label == 0 || all_allow(own, p));
  }
  engine::SignTest prerequisite(size_t number) const {
    return conditions_.prerequisite(declared_[number].jump);
  }
  // Writes the new state, and changes nothing else.
  void reset(size_t number, const saltus_point& p, double* x, int32_t* modes);
  // The transitions that this jump takes at p: itself, and its partners by its label.
  std::span<const size_t> members(size_t number, const saltus_point& p);

  // The functions of saltus_memory. `take` follows `reset`, whose modes it is given, and throws ModelError.
  void begin(double t) { occurrences_.begin(t); }
  void take(size_t number, const saltus_point& p, const int32_t* modes);
  std::optional<double> next_time(size_t number) const;

 private:
  static constexpr size_t none = ~size_t{0};
  bool holds(size_t k, const saltus_point& p) {
    return conditions_.holds(k, p) && (!waits_[k] || is_ready(k, p));
  }
  bool is_ready(size_t k, const saltus_point& p);
  size_t first_by_priority(const saltus_point& p);
  size_t choice(std::span<const size_t> candidates, const saltus_point& p);
  bool all_allow(const Declaration& own, const saltus_point& p);
  void run_resets(size_t k, const saltus_point& p, double* out);
  void add_occurrence(size_t deferral, const saltus_point& p);

  const Model* model_ = nullptr;
  Externals* externals_ = nullptr;
  std::vector<Declaration> declared_;
  std::vector<std::pair<size_t, size_t>> numbers_;  // the first and the last declaration of each jump
  std::vector<uint8_t> waits_;                      // for each jump, whether it needs an occurrence
  Conditions conditions_;
  Tape resets_;
  std::vector<Externals::Needs> needs_;  // of each jump's resets
  std::vector<size_t> members_;          // of the last reset: the jump, and its partners
  Occurrences occurrences_;
  std::vector<size_t> modal_;  // the deferrals that belong to a mode
  std::vector<double> record_;
};

}  // namespace saltus::equations
