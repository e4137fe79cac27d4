// One run of a unit, through the standard's state machine. Between calls the unit is in Continuous-Time Mode,
// or has asked to terminate. Only `complete_step` and `take_event` change its hidden state, so nothing is
// ever undone and the unit need not be able to save itself.
#pragma once

#include "fmu/exclusive_use.hpp"
#include "fmu/unit.hpp"
#include "fmu/values.hpp"

namespace saltus::fmu {

class Run {
 public:
  // Initialises the unit and takes its events at the start.
  Run(const UnitSetup& setup, const GivenValues& given, double start, double tolerance);
  // The state after the start or the last event.
  const std::vector<double>& state() const { return x_; }
  const std::vector<double>& nominals() const { return nominals_; }

  // These write NaN where the unit discards the point.
  void derivatives(double t, const double* x, double* dx);
  void indicators(double t, const double* x, double* z);
  void outputs(double t, const double* x, std::span<const Variable* const> variables, double* y);

  // Whether an indicator was above 0 after the last event. A state event is a change of that.
  bool was_positive(size_t indicator) const { return z_[indicator] > 0; }
  bool has_changed(size_t indicator, double t, const double* x);
  // Whether the last event was taken for it too early: the unit could not yet see it change.
  bool is_late(size_t indicator) const { return late_ == indicator; }
  const Requests& requests() const { return requests_; }
  // The next row of any table, and whether an input steps there.
  std::optional<double> next_row() const;
  bool input_steps() const;

  // Returns whether the flow must end here.
  bool complete_step(double t, const double* x);
  // Takes all that is due at t, in one event. `indicator` is the one that the engine has seen change, if any.
  void take_event(double t, const double* x, std::optional<size_t> indicator);
  // Moves on to the next piece of the tables, where no input steps.
  void pass_row() { since_ = next_row().value_or(since_); }
  void terminate();

 private:
  bool set_point(double t, const double* x);
  void set_tables(double t, bool discrete_too);
  void initialise(double tolerance);
  void enter_event_mode();
  void iterate_event();
  void absorb_returns();
  bool cross(std::optional<size_t> indicator, double longest);

  const Description& description_;
  const GivenValues& given_;
  std::optional<ExclusiveUse> exclusive_use_;  // outlives the unit
  Unit unit_;
  double t_;                     // of the last event
  double earliest_, last_step_;  // the standard bounds how far back in time the unit may be asked
  double since_;                 // the tables are in the piece that follows this time
  std::vector<double> x_, z_, nominals_, scratch_;
  Requests requests_;
  std::optional<size_t> late_;
};

// Whether the time has come by t, allowing for the rounding with which the engine reaches it.
bool has_come(std::optional<double> time, double t);

}  // namespace saltus::fmu
