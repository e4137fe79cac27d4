// Decides which surfaces hold the state, and to which side it leaves the others.
//
// Every switch on its surface, and every contact or slide that stands for jumps, takes part in one
// complementarity problem. Only a switch whose own flow for the sign 0 keeps the state there stays out of it.
#pragma once

#include "engine/contacts/continuation.hpp"
#include "engine/contacts/switch_analysis.hpp"
#include "engine/events/guard_signs.hpp"

namespace saltus::engine {

class ActiveSet {
 public:
  struct Parts {
    Evaluator& evaluator;
    Scales& scales;
    LieDerivatives& lie;
    ConstrainedFlow& flow;
    SignViews& views;
    SidePredictor& predictor;
    GuardSigns& signs;
    Continuation& continuation;
    Warnings& warnings;
  };

  ActiveSet(Parts parts, const SolverSettings& solver, State& state);

  // Returns whether a sign or a hold has changed. The guards have then been read again.
  bool resolve();
  // Moves the state back to the surfaces that hold it.
  void project();
  // Holds a contact or a slide. It refuses if that would move the state by more than is left of an
  // accumulation, or than the share `reach` of its size.
  bool add(Constraint constraint, std::optional<double> reach = {});
  // Ends the slide that stands for this jump.
  void drop(size_t jump);

  // Whether a constraint stands for this jump.
  bool mutes(size_t jump) const;
  // Whether the jumps behind every constraint would still be taken at p.
  bool all_apply(const saltus_point& p);
  // A jump that is due in the other mode of a slide, after the jump that leads there.
  std::optional<std::pair<size_t, size_t>> due_across(const saltus_point& p);
  // The jump of the last contact at a guard.
  std::optional<size_t> last_impact(size_t guard) const { return last_impacts_[guard]; }

 private:
  enum class Role { weighted, staying, unweighted };
  struct Candidate {
    Constraint constraint;
    Role role = Role::weighted, fallback = Role::weighted;  // the latter for one that does not stay
    bool held = false;
    Heading heading;
  };

  bool survives(Constraint& constraint);
  void let_go(const Constraint& constraint);
  void add_switches(std::vector<Switch> switches);
  void solve();
  bool find_headings();
  bool apply();
  void warn_if_ambiguous();
  bool project_nearby(std::optional<double> reach = {});

  Parts parts_;
  const SolverSettings& solver_;
  State& state_;
  GuardStates& guards_;
  ConstrainedFlow& flow_;
  SwitchAnalysis analysis_;
  Trial base_, chosen_;  // with the sign 0 for each candidate, and with the sides chosen so far
  std::vector<size_t> branches_, wanted_;
  std::vector<Candidate> candidates_;
  std::vector<std::optional<size_t>> last_impacts_;
  std::vector<double> z_;
};

}  // namespace saltus::engine
