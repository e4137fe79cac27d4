// Finds the constraint that endless jumps amount to, by trying the jump maps. It changes nothing of the run.
#pragma once

#include "engine/contacts/constrained_flow.hpp"
#include "engine/events/sign_views.hpp"

namespace saltus::engine {

class Continuation {
 public:
  Continuation(Evaluator& evaluator, Scales& scales, LieDerivatives& lie, ConstrainedFlow& flow,
               SignViews& views, const State& state);

  // The contact that a jump makes, if it is an impact: a state pushed into some surface that it is on makes
  // the jump due, and the jump undoes the push.
  std::optional<Constraint> contact(size_t jump);
  // The slide that two jumps make, if they undo each other on the two sides of one surface. Unless it is of
  // second order, both flows must push towards that surface.
  std::optional<Constraint> chatter(size_t jump, size_t jump_back, bool second_order);
  // Whether a jump has ceased to matter to the flow here, as it does at the limit of an accumulation.
  bool has_vanished(size_t jump);

  // Makes the branches of such a constraint again, for the signs that the other guards have now.
  void rebuild(Constraint& constraint);
  // Whether the jumps behind it would be taken at p.
  bool applies(const saltus_point& p, const Constraint& constraint);
  // Another jump that is due in the other mode of a slide.
  std::optional<size_t> due_across(const saltus_point& p, const Constraint& slide);

 private:
  bool is_due(const saltus_point& p, size_t jump, const Branch& branch);
  bool try_jump(size_t jump, const Trial& from);
  std::vector<size_t> responsive_states(size_t jump);
  bool find_push(Constraint& contact, std::span<const size_t> states);
  bool undoes_push(const Constraint& contact);
  double inward_motion(const Constraint& constraint, const Trial& at);
  bool attracts(const Constraint& slide);

  Evaluator& evaluator_;
  const System& system_;
  Scales& scales_;
  LieDerivatives& lie_;
  ConstrainedFlow& flow_;
  SignViews& views_;
  const State& state_;
  Trial trial_, jumped_;
  std::vector<double> f_, z_;
};

}  // namespace saltus::engine
