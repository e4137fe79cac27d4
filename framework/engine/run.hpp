// One run: its state and the parts that act on it.
#pragma once

#include "engine/agenda.hpp"
#include "engine/flow.hpp"
#include "engine/loop.hpp"
#include "engine/schedule.hpp"

namespace saltus::engine {

class Run final : Flow::Referee {
 public:
  Run(const System& system, const Settings& settings, std::span<Observer* const> observers)
      : system_(system), settings_(settings), audience_(system, field_, state_, observers) {}

  Outcome to_the_end();

 private:
  using Ending = std::optional<Termination>;

  // engine.cpp: flows and instants in turn.

  // The first failure is the one that is reported.
  template <class Body>
  void contain(Body body);
  Termination alternate();
  bool lets_pass(std::span<const Crossing> crossings, const saltus_point& p) override;

  // instant.cpp: the jumps of one instant.

  // All that happens between two flows.
  Ending instant(const Flow::End& end);
  Ending arrive(const Flow::End& end);
  Ending jump_while_due();
  // Returns whether the jumps of this instant have proved endless.
  bool take(size_t k);
  void require_known_modes(const Jump& jump) const;
  void require_finite() const;

  // pile_up.cpp: jumps without end.

  Ending record(const Crossing& crossing, double duration, bool& continued);
  // The returns to a guard can no longer be told apart or, with no guard, the jumps of this instant are
  // endless.
  Ending pile_up(std::optional<size_t> guard);

  const System& system_;
  const Settings& settings_;
  State state_{system_, settings_.horizon.start};
  Field field_{system_, settings_, state_};
  Audience audience_;
  Sides sides_{system_, field_, state_};
  Continuation continuation_{system_, field_, state_, sides_};
  Agenda agenda_{system_, settings_, state_, sides_, continuation_};
  Schedule schedule_{system_.layout, settings_.horizon.start, settings_.horizon.time};
  Flow flow_{system_, settings_, field_, state_, audience_};
  Returns returns_{system_, settings_, state_};
  Loop loop_{system_, state_};

  Outcome outcome_;
  bool failed_ = false, familiar_ = false;
  double flowed_ = 0;         // since the last jump
  size_t continuations_ = 0;  // at this instant
  std::vector<Crossing> crossings_;
  std::vector<Taken> taken_;
  std::vector<double> x_before_;
  std::vector<int32_t> modes_before_;
  std::vector<int8_t> signs_before_;
};

}  // namespace saltus::engine
