// The signs of the guards at an instant, and just after it.
//
// A guard found at zero at this instant has the sign 0 `here`, and `ahead` the side that the flow takes it
// to. So x >= 1 holds here and x > 1 ahead, and both are due when a flow brings x to 1.
#pragma once

#include "engine/watch.hpp"

namespace saltus::engine {

class Sides {
 public:
  Sides(const System& system, Field& field, State& state);

  void read_initial();
  // A flow has brought these guards to their surfaces; state.z holds the values there.
  void cross(std::span<const Crossing> crossings);
  // A jump has changed the state. A guard that it left at zero stays on its surface.
  void read_after_jump(bool modes_changed, bool state_changed);
  // Works out the signs ahead, choosing for each switch on its surface a branch or a slide.
  void look_ahead();
  // A switch has changed more often than can be resolved: from now on it counts as resting on its surface.
  void settle(size_t guard);
  // Time moves on, so no guard is at zero any more but those that stay there.
  void leave();

  // Holds a guard on its surface, and lets it go towards a side, or towards 0 if that is not known.
  void pin(size_t guard);
  void unpin(size_t guard, int8_t side);

  // p with the signs of this instant. It is valid until the next call.
  saltus_point here(saltus_point p);
  bool differs_ahead() const { return !located_.empty(); }
  std::span<const size_t> located() const { return located_; }
  // Guards that a change of branch has carried across zero since this was last cleared.
  std::vector<Crossing> carried;

 private:
  bool is_switch(size_t guard) const { return system_.layout.guards[guard].is_switch; }
  bool stays_on_surface(size_t guard, double value) const;
  void locate(size_t guard);
  void forgive_rounding();
  void reread(bool flowing);
  void land_within_noise();
  void widen_bands();
  bool choose_branch(size_t guard, bool redefined, bool settled);
  void choose_branches();
  void predict();
  double significant(size_t guard, double rate, bool second_order) const;

  const System& system_;
  Field& field_;
  State& state_;
  std::vector<size_t> switches_, located_, wanted_;
  std::vector<uint8_t> is_located_;
  std::vector<int8_t> here_, old_signs_;
  std::vector<double> z_, f_;
  bool moved_ = false;     // the state or a branch has changed since the flow arrived
  bool jumped_ = false;    // by a jump
  bool switched_ = false;  // a switch has crossed, and the other guards have not been read since
};

}  // namespace saltus::engine
