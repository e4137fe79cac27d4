// Carries a run past endless jumps, by putting a constraint in their place for as long as they would go on.
#pragma once

#include "engine/sides.hpp"

namespace saltus::engine {

class Continuation {
 public:
  Continuation(const System& system, Field& field, State& state, Sides& sides);

  // The slide that stands for two jumps which undo each other on a surface that both flows push towards.
  std::optional<Constraint> chatter(size_t jump, size_t jump_back);
  void slide(Constraint constraint);
  // Brings an impact to rest on the guard's surface. False if the jump is not such an impact.
  bool rest(size_t guard, size_t jump);

  // Whether a constraint stands in for this jump.
  bool mutes(size_t jump) const;
  // Whether the jumps behind every constraint would still be taken at p.
  bool all_apply(const saltus_point& p);
  // A jump that is due in the other mode of a chattering pair, and the jump that leads there.
  std::optional<std::pair<size_t, size_t>> due_across(const saltus_point& p);
  void drop(size_t jump);

  // After a jump from `before`: ends the constraints that it has disturbed.
  void review(const saltus_point& before);
  // Ends one constraint that no longer holds, and says whether there was one.
  struct Release {
    std::optional<size_t> jump;  // that the state must now take, as it leaves by the other mode
    std::vector<Constraint::Pin> pins;
  };
  std::optional<Release> release();

 private:
  bool applies(const saltus_point& p, const Constraint& constraint);
  int8_t inward_side(size_t guard, size_t jump, double acceleration);
  void pin_companions(Constraint& contact);
  void remove(size_t index, bool outwards);

  const System& system_;
  Field& field_;
  State& state_;
  Sides& sides_;
  std::vector<Constraint>& constraints_;
  std::vector<int8_t> signs_;
  std::vector<double> f_, z_;
};

}  // namespace saltus::engine
