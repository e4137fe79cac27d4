// Forward sensitivities. Between instants each is s, the derivative of the state at a fixed time. An instant
// whose own time has the derivative dt turns it, by the saltation rule, into
//
//   d = s + f dt  at its start,   d = the derivative of the reset, for each jump,   s = d - f dt  at its end.
//
// docs/derivatives.md says where there is no derivative. Nothing here changes the run.
#pragma once

#include "engine/sensitivity/surfaces.hpp"
#include "engine/sensitivity/variational_flow.hpp"

namespace saltus::engine {

class Sensitivities final : public Observer {
 public:
  // `constrained` and `state` are the run's.
  Sensitivities(const System& system, const Settings& settings, std::span<const Variation> variations,
                const ConstrainedFlow& constrained, const State& state);

  // A run calls these in this order: begin, and then for each instant and the flow after it
  //   arrived (before anything changes), ready (before the first jump), jumped..., departed, flowed...
  void begin();
  void arrived(std::span<const Crossing> crossings);
  void ready();
  // The jump k, silent or not, has led from `before` to the run's state.
  void taken(size_t k, const saltus_point& before);
  void departed();
  void flowed(Arc& arc) override;
  // No derivative exists from here on.
  void give_up(const std::string& why);
  // The same if the run has passed an accumulation, which is then the reason for all.
  void note_accumulations(const Outcome& outcome);
  // At any point of an instant.
  std::vector<Derivative> finish();

 private:
  // What may set the time of an instant.
  struct Cause {
    enum class Kind { start, crossing, margin, clock, horizon };
    Kind kind;
    size_t index = 0;  // of the guard or the jump
    int8_t from = 0, to = 0;
  };
  // A jump of an instant with several causes, and those of them without which it would not be due.
  struct Step {
    size_t jump;
    std::vector<size_t> causes;
  };
  struct Track {
    Track(Sensitivities& owner, const Variation& variation);

    const Variation& variation;
    Linearisation linearisation;
    VariationalFlow flow;
    std::vector<double> s, d, peaks;
    std::vector<double> shifts;  // the derivative of each cause's time
    // That of the instant. Without one, the instant must leave s as it is, or its causes must commute.
    std::optional<double> dt;
    std::optional<std::string> doubt;  // why it has none, unless its causes merely part
    std::optional<std::string> reason;
  };

  template <class Body>
  void for_each_track(Body body);
  bool is_alive() const;
  std::string place() const;
  void follow_constraints();
  void evaluate_flow(const saltus_point& p, std::vector<double>& f);
  double shift_of(Track& track, const Cause& cause, const saltus_point& p, const double* s, const double* f);
  bool is_same_shift(const Track& track, double a, double b);
  bool is_moved(Track& track, Linearisation::Watched what, size_t guard, const saltus_point& p, double dt,
                const std::vector<double>& d);
  void check_surfaces(Track& track, const saltus_point& p, bool has_jumped, bool is_last);
  std::vector<size_t> causes_of(size_t jump, const saltus_point& p);

  // simultaneous.cpp: causes that the quantity moves apart.
  void commute(Track& track);
  std::vector<double> replay(Track& track, std::span<const double> order);

  const System& system_;
  const Settings& settings_;
  const ConstrainedFlow& constrained_;
  const State& state_;
  Evaluator evaluator_{system_, settings_, state_};
  Scales scales_{evaluator_, settings_.solver, state_};
  Replica base_{system_, settings_, scales_, state_};
  Surfaces surfaces_{base_, scales_, settings_.solver, state_};
  SignViews views_{evaluator_, scales_, state_};
  std::list<Track> tracks_;
  double last_arc_ = 0;
  bool has_accumulated_ = false;

  // Of this instant:
  Trial arrival_{state_}, trial_{state_};
  std::vector<uint8_t> triggered_;
  std::vector<double> f_before_ = state_.x, f_ = state_.x, x_ = state_.x;
  std::vector<Cause> causes_;
  std::vector<Step> steps_;
  std::optional<size_t> last_jump_;
  bool is_first_ = true, was_constrained_ = false;
};

}  // namespace saltus::engine
